"""A document as plain text."""

import textwrap

from rich.cells import cell_len

from bms.reports.document import TEXT_KINDS, Document, Listing
from bms.reports.language import Language

_WIDTH = 110


def as_text(document: Document) -> str:
    """A document's sentences and its open tables. Characters that could steer a terminal become spaces."""
    parts = [document.title, *(textwrap.fill(text, _WIDTH) for text in (document.lead, *document.alerts))]
    for block in document.blocks:
        if block.listing and len(block.listing.frame) and not block.folded:
            paragraphs = [textwrap.fill(text, _WIDTH) for text in block.text]
            parts.append("\n".join([block.title, *paragraphs, *_table(block.listing, document.language)]))
    return "".join(char if char.isprintable() or char == "\n" else " " for char in "\n\n".join(parts))


def _table(listing: Listing, language: Language) -> list[str]:
    rows = [tuple(column.title(language) for column in listing.columns), *listing.cells(language)]
    widths = [max(map(cell_len, cells)) for cells in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for column, cell, width in zip(listing.columns, row, widths, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if column.kind in TEXT_KINDS else padding + cell)
        lines.append("  " + "  ".join(cells).rstrip())
    return lines
