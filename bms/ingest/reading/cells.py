"""Columns of text cells on their way to typed values, with an account of every row."""

import datetime as dt
import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from bms.domain.arrays import Ints
from bms.errors import BmsError
from bms.ingest.reading.sheets import Row, Sheet, key
from bms.ingest.reading.values import (
    AmbiguousError,
    CellError,
    date_orders,
    decimal_marks,
    is_unknown,
    parse_date,
    parse_number,
)

_CHUNK_ROWS = 2_000
_TOTALS = frozenset(["total", "totals", "sum", "합계", "총계", "소계", "계"])


@dataclass(frozen=True)
class ReadOptions:
    """What the user says of the files where their content cannot."""

    year: int | None = None
    coverage: str = "unstated"
    scale: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    simulated: bool = False


@dataclass
class Parsed:
    """One table, ready to store. Its frames are indexed by row number."""

    sheet: Sheet
    format: str
    rows_read: int
    rows_merged: int
    rows_skipped: int
    rejected: pd.DataFrame
    warnings: list[str]
    year: int | None = None
    coverage: str = "unstated"
    sightings: pd.DataFrame = field(default_factory=pd.DataFrame)
    records: pd.DataFrame = field(default_factory=pd.DataFrame)
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    sha256: str = ""

    @property
    def rows_loaded(self) -> int:
        return self.rows_read - self.rows_merged - self.rows_skipped - len(self.rejected)

    @property
    def authorities(self) -> set[str]:
        return {
            name
            for frame in (self.sightings, self.rejected, self.decisions)
            if len(frame)
            for name in frame["authority"].dropna()
        }

    @cached_property
    def reading(self) -> str:
        frames = (frame for frame in (self.sightings, self.records, self.decisions) if len(frame))
        rows = b"".join(pd.util.hash_pandas_object(frame).to_numpy().tobytes() for frame in frames)
        return hashlib.sha256(self.coverage.encode() + rows).hexdigest()[:16]


class _Distinct:
    """Rows kept as each column's distinct texts and their codes. Reading each once is what makes large files quick."""

    def __init__(self, width: int) -> None:
        self._rows: list[tuple[str, ...]] = []
        self._chunks: list[list[tuple[Ints, np.ndarray]]] = [[] for _ in range(width)]

    def add(self, cells: tuple[str, ...]) -> None:
        self._rows.append(cells)
        if len(self._rows) == _CHUNK_ROWS:
            self._pack()

    def _pack(self) -> None:
        table = pd.DataFrame(self._rows, dtype=object).to_numpy()
        for at, chunks in enumerate(self._chunks):
            chunks.append(pd.factorize(table[:, at] if self._rows else table.ravel()))
        self._rows = []

    def coded(self) -> Iterator[tuple[Ints, np.ndarray]]:
        self._pack()
        for chunks in self._chunks:
            overall, texts = pd.factorize(np.concatenate([texts for _, texts in chunks]))
            starts = accumulate((len(texts) for _, texts in chunks), initial=0)
            yield (
                np.concatenate([overall[start + codes] for start, (codes, _) in zip(starts, chunks, strict=False)]),
                texts,
            )


class Cells:
    """The wanted columns of a sheet. Each row ends up loaded, merged, skipped or rejected; blank ones are not rows."""

    def __init__(
        self,
        sheet: Sheet,
        positions: Mapping[str, int],
        options: ReadOptions,
        *,
        rows: Iterator[Row] | None = None,
        short_rows_ok: bool = False,
        merge_repeats: bool = False,
        clean: Callable[[str], str] = str.strip,
    ) -> None:
        self.sheet, self.options = sheet, options
        self.warnings = list(sheet.warnings)
        self._headers = {name: sheet.header[at] for name, at in positions.items()}
        self._reasons: dict[int, str] = {}
        self._skipped = pd.Index([], dtype=int)
        self._merged = pd.Index([], dtype=int)
        self._marks: set[str] = set()
        self._columns = self._collect(rows or sheet.rows(), positions, short_rows_ok)
        for column in positions:
            self.translate(column, clean)
        if merge_repeats:
            whole = pd.Series({row: tuple(map(str.strip, cells)) for row, cells in sheet.rows()}, dtype=object)
            whole = whole.reindex(self.index)[self.kept]
            self.merge(whole.index[whole.duplicated()])

    def _collect(self, rows: Iterator[Row], positions: Mapping[str, int], short_rows_ok: bool) -> dict[str, Any]:
        header = self.sheet.header
        width = max(at for at, name in enumerate(header) if name) + 1
        pick, first = itemgetter(*positions.values(), 0), next(iter(positions.values()))
        numbers, short, columns = [], [], _Distinct(len(positions))
        for number, cells in rows:
            if (len(cells) <= first or not cells[first].strip()) and not "".join(cells).strip():
                continue
            if len(cells) != width:
                if "".join(cells[width:]).strip() or (len(cells) < width and not short_rows_ok):
                    self._reasons[number] = (
                        f"has {len(cells)} fields where the header has {width}; "
                        "look for a lost field, a stray separator or an unclosed quote"
                    )
                elif len(cells) < width:
                    short.append(number)
                cells = cells + [""] * (width - len(cells))
            if cells[first] == header[first] and [cell.strip() for cell in cells[:width]] == header[:width]:
                continue  # the header again, as where files were joined
            numbers.append(number)
            columns.add(pick(cells))
        self.index = pd.Index(numbers, dtype=int, name="row")
        self.warn(
            pd.Series(self.index.isin(short), self.index), "fewer fields than the header, the last taken as blank"
        )
        return dict(zip(positions, columns.coded(), strict=True))

    def translate(self, column: str, change: Callable[[str], str]) -> None:
        """Change the text of a column's cells before they are read."""
        if column in self:
            codes, texts = self._columns[column]
            self._columns[column] = codes, [change(text) for text in texts]

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def distinct(self, column: str) -> list[str]:
        return self._columns[column][1] if column in self else []

    def read(self, column: str, parse: Callable[[str], Any], *, essential: bool = True) -> pd.Series:
        """Parse a column. A bad cell rejects its row if the column is `essential`, and is otherwise left unknown."""
        if column not in self:
            return pd.Series(np.full(len(self.index), None), index=self.index, dtype=object)
        codes, texts = self._columns[column]
        values, faults = np.full(len(texts), None, dtype=object), np.full(len(texts), None, dtype=object)
        for code, text in enumerate(texts):
            try:
                values[code] = parse(text)
            except CellError as error:
                faults[code] = f"{self._headers[column]} {quoted(text) if text else ''} {error}".replace("  ", " ")
            except AmbiguousError as error:
                rows = self.index[(codes == code) & self.kept.to_numpy()]
                if len(rows):
                    cause = f"in {self._headers[column]}, {error}"
                    raise BmsError(cause, error.remedy, file=self.sheet.label, row=rows[0]) from None
        if any(faults):
            reasons = pd.Series(faults[codes], index=self.index).dropna()
            if essential:
                self.reject(reasons)
            else:
                self.warn(pd.Series(self.index.isin(reasons.index), self.index), f"{reasons.iloc[0]}; left unknown")
        return pd.Series(values[codes], index=self.index, dtype=object)

    def text(self, column: str) -> pd.Series:
        return self.read(column, lambda text: " ".join(text.split()) or None)

    def settle_decimal_mark(self, *columns: str) -> None:
        """Let these columns vouch for one another's decimal mark."""
        self._marks = decimal_marks(
            text for column in columns for text in self.distinct(column) if not text.isdecimal()
        )

    def number(self, column: str, *, whole: bool = False, essential: bool = True) -> pd.Series:
        mark = self.decimal_mark(column)
        # A cell may repeat the unit in its column's name.
        unit = column.rpartition("_")[2] if column.endswith(("_m", "_km")) else ""

        def parse(text: str) -> float | None:
            return parse_number(text.removesuffix(unit).strip() or text, mark, whole)

        return self.read(column, parse, essential=essential).astype(float)

    def decimal_mark(self, column: str) -> str | None:
        if self.options.decimal:
            return {"point": ".", "comma": ","}[self.options.decimal]
        marks = decimal_marks(text for text in self.distinct(column) if not text.isdecimal()) or self._marks
        if len(marks) == 1:
            return next(iter(marks))
        # Semicolons are what spreadsheets write where the comma is the decimal mark.
        return None if self.sheet.separator == ";" and not marks else "."

    def dates(self, column: str, *, essential: bool = True) -> tuple[pd.Series, pd.Series]:
        """A column's dates and their precision."""
        orders = {self.options.date_order} if self.options.date_order else date_orders(self.distinct(column))

        def parse(text: str) -> tuple[dt.date, str] | None:
            return None if not essential and is_unknown(text) else parse_date(text, orders)

        both = self.read(column, parse, essential=essential).dropna()
        dates = pd.Series([date for date, _ in both], index=both.index, dtype="datetime64[ns]")
        precision = pd.Series([each for _, each in both], index=both.index, dtype=object)
        return dates.reindex(self.index), precision.reindex(self.index)

    @property
    def kept(self) -> pd.Series:
        gone = np.concatenate([self._skipped, self._merged, np.fromiter(self._reasons, dtype=int)])
        return pd.Series(~self.index.isin(gone), index=self.index)

    def reject(self, reasons: pd.Series) -> None:
        """Reject the rows that index `reasons`. A row keeps its first reason."""
        self._reasons.update(reasons[self.kept[reasons.index]].to_dict())

    def skip(self, rows: pd.Series) -> None:
        self._skipped = self._skipped.union(self.index[rows & self.kept])

    def skip_totals(self, column: str) -> None:
        self.skip(self.read(column, lambda text: key(text) in _TOTALS).eq(True))

    def merge(self, rows: pd.Index) -> None:
        self._merged = self._merged.union(rows)

    def warn(self, rows: pd.Series, message: str) -> None:
        numbers = self.index[rows & self.kept]
        if len(numbers) == 1:
            self.warnings.append(f"row {numbers[0]}: {message}")
        elif len(numbers):
            self.warnings.append(f"{len(numbers):,} rows, from row {numbers[0]}: {message}")

    def stop_if_rejected(self) -> None:
        if self._reasons:
            row, reason = min(self._reasons.items())
            cause, _, remedy = reason.rpartition("; ")
            others = f" {len(self._reasons) - 1:,} more rows have faults." if len(self._reasons) > 1 else ""
            raise BmsError(cause, f"{remedy[0].upper()}{remedy[1:]}.{others}", file=self.sheet.label, row=row)

    def finish(self, format: str, names: pd.DataFrame) -> Parsed:
        """Close the account. `names` holds each row's authority and bridge_id, as far as they could be read."""
        if self._reasons and not self.kept.any():
            row, reason = min(self._reasons.items())
            cause = f"no row can be loaded; this one, the first of {len(self._reasons):,}: {reason}"
            raise BmsError(cause, "Correct the file and load it again.", file=self.sheet.label, row=row)
        rejected = names.loc[sorted(self._reasons), ["authority", "bridge_id"]]
        rejected["reason"] = pd.Series(self._reasons, dtype=object)
        join = (self.sheet.separator or ",").join
        original = (
            {row: join(cells) for row, cells in self.sheet.rows() if row in self._reasons} if len(rejected) else {}
        )
        rejected["text"] = pd.Series(original, dtype=object)
        counts = len(self.index), len(self._merged), len(self._skipped)
        return Parsed(self.sheet, format, *counts, rejected, self.warnings)


def quoted(text: str) -> str:
    return f"'{text if len(text) <= 40 else text[:40] + '…'}'"
