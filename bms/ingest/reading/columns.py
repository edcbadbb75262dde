"""Columns of text, each kept as its distinct texts. Reading every distinct text once makes large files quick."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.domain.arrays import Ints

_CHUNK_ROWS = 2_000


@dataclass(frozen=True)
class CodedColumn:
    """A column whose cell number `n` is `texts[codes[n]]`."""

    codes: Ints
    texts: list[str]


class ColumnCollector:
    """Takes rows one at a time, and gives them back as coded columns."""

    def __init__(self, width: int) -> None:
        self._pending_rows: list[tuple[str, ...]] = []
        # For each column, the codes and the distinct texts of each chunk of rows.
        self._chunks: list[list[tuple[Ints, np.ndarray]]] = [[] for _ in range(width)]

    def add(self, cells: tuple[str, ...]) -> None:
        """Add a row. Cells beyond the collector's width are ignored."""
        self._pending_rows.append(cells)
        if len(self._pending_rows) == _CHUNK_ROWS:
            self._code_pending_rows()

    def columns(self) -> list[CodedColumn]:
        """The columns of all the rows that were added."""
        self._code_pending_rows()
        return [_joined(chunks) for chunks in self._chunks]

    def _code_pending_rows(self) -> None:
        table = pd.DataFrame(self._pending_rows, dtype=object).to_numpy()
        for position, chunks in enumerate(self._chunks):
            cells = table[:, position] if self._pending_rows else np.empty(0, dtype=object)
            chunks.append(pd.factorize(cells))
        self._pending_rows = []


def _joined(chunks: list[tuple[Ints, np.ndarray]]) -> CodedColumn:
    """One column from its chunks, each of which has codes of its own."""
    overall_codes, texts = pd.factorize(np.concatenate([chunk_texts for _, chunk_texts in chunks]))
    codes = []
    start = 0
    for chunk_codes, chunk_texts in chunks:
        codes.append(overall_codes[start + chunk_codes])
        start += len(chunk_texts)
    return CodedColumn(np.concatenate(codes), texts.tolist())
