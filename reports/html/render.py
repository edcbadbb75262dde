"""Documents as HTML."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from bms.reports.document import TEXT_KINDS, Document


@cache
def _environment() -> Environment:
    loader = PackageLoader("bms.reports.html")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render(document: Document, template: str = "page.html", **site: Any) -> str:
    """`site` may give: heading, eyebrow, links, here, banner, footer, script settings, root (the folder of the
    assets), base, workbook, and link_of (from a bridge to its page)."""
    t = document.t
    defaults = {
        "heading": document.title,
        "eyebrow": "",
        "links": {},
        "here": "",
        "banner": "",
        "footer": "",
        "root": "",
        "base": "",
    }
    money = {"sizes": t.sizes, "pattern": t.amount("#", "@")}
    script = site.pop("script", {}) | {"money": money, "root": site.get("root", "")}
    values = defaults | {"workbook": "programme.xlsx", "link_of": lambda _: None} | site
    return (
        _environment().get_template(template).render(values, page=document, t=t, script=script, text_kinds=TEXT_KINDS)
    )
