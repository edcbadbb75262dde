"""The HTML report."""

from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from bms import __version__
from bms.reliability.targets import CODE_TARGETS
from bms.reports import charts, formatting, listings, wording
from bms.reports.content import Content


def render_page(content: Content) -> str:
    def cell(value: Any, kind: listings.Kind) -> str:
        if pd.isna(value):
            return "" if kind in ("text", "prose") else "–"
        if kind in ("money", "estimate"):
            return (
                formatting.money(value, content.sign, 3 if kind == "money" else 2)
                .replace(" million", "M")
                .replace(" billion", "B")
            )
        return {"count": "{:,.0f}", "year": "{:.0f}", "percent": "{:.1f}%", "index": "{:.2f}"}.get(kind, "{}").format(
            value
        )

    environment = Environment(
        loader=PackageLoader("bms.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": cell, "percent": formatting.percent, "count": formatting.count}
    environment.filters["money"] = lambda amount, digits=3: formatting.money(amount, content.sign, digits)
    environment.globals |= {"c": content, "charts": charts, "listings": listings, "wording": wording}
    return environment.get_template("index.html").render(version=__version__, code_targets=CODE_TARGETS)
