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
    """A document as a page.

    site: any of heading, eyebrow, links, here, banner, footer, script (its settings), root (the folder of the assets),
        base, workbook, and link_of (from a bridge to its page).
    """
    language = document.language
    defaults = {
        "heading": document.title,
        "links": {},
        "workbook": "programme.xlsx",
        "link_of": lambda _: None,
        **dict.fromkeys(("eyebrow", "here", "banner", "footer", "root", "base"), ""),
    }
    money = {"sizes": language.sizes, "pattern": language.amount("#", "@")}
    script = site.pop("script", {}) | {"money": money, "root": site.get("root", "")}
    fixed = {"page": document, "language": language, "script": script, "text_kinds": TEXT_KINDS}
    return _environment().get_template(template).render(defaults | site | fixed)
