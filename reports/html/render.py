"""Documents as HTML."""

import importlib.util
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from bms.errors import BmsError
from bms.reports.document import TEXT_KINDS, Document


@cache
def _environment() -> Environment:
    loader = PackageLoader("bms.reports.html")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render(document: Document, template: str = "page.html", **site: Any) -> str:
    """A document as a page.

    site: any of heading, eyebrow, links, here, banner, footer, script (its settings), root (the folder of the assets),
        workbook, and link_of (from a bridge to its page).
    """
    language = document.language
    defaults = {
        "heading": document.title,
        "links": {},
        "workbook": "programme.xlsx",
        "link_of": lambda _: None,
        **dict.fromkeys(("eyebrow", "here", "banner", "footer", "root"), ""),
    }
    money = {"sizes": language.sizes, "pattern": language.amount("#", "@")}
    script = site.pop("script", {}) | {"money": money, "root": site.get("root", "")}
    fixed = {"page": document, "language": language, "script": script, "text_kinds": TEXT_KINDS}
    return _environment().get_template(template).render(defaults | site | fixed)


def with_base(page: str, base: str) -> str:
    """The same page for another folder, from which `base` leads to its own."""
    charset = '<meta charset="utf-8">\n'
    return page.replace(charset, f'{charset}<base href="{base}">\n', 1)


def assets() -> dict[str, bytes]:
    """The styles and scripts that the pages load, by file name."""
    # Plotly's own script, found without the seconds that importing Plotly takes.
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise BmsError("Plotly is not installed", "Install bms again.")
    own = [file for file in (files("bms.reports.html") / "templates").iterdir() if file.name.endswith((".css", ".js"))]
    plotly = Path(spec.origin).parent / "package_data" / "plotly.min.js"
    return {file.name: file.read_bytes() for file in own} | {plotly.name: plotly.read_bytes()}
