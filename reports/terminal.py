"""A document as plain text."""

import textwrap

from rich.cells import cell_len

from bms.reports.document import TEXT_KINDS, Document, Listing
from bms.reports.language import Language


def as_text(document: Document) -> str:
    parts = [document.title, *(textwrap.fill(each, 110) for each in (document.lead, *document.alerts))]
    for block in document.blocks:
        if block.listing and len(block.listing.frame) and not block.folded:
            text = [textwrap.fill(each, 110) for each in block.text]
            parts.append("\n".join([block.title, *text, *_table(block.listing, document.t)]))
    return "".join(each if each.isprintable() or each == "\n" else " " for each in "\n\n".join(parts))


def _table(listing: Listing, t: Language) -> list[str]:
    rows = [tuple(each.title(t) for each in listing.columns), *listing.cells(t)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = (" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True))
        cells = zip(listing.columns, row, pads, strict=True)
        lines.append(
            "  "
            + "  ".join(cell + pad if each.kind in TEXT_KINDS else pad + cell for each, cell, pad in cells).rstrip()
        )
    return lines
