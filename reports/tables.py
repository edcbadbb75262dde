"""Tables as CSV and JSON."""

import json
from typing import TextIO

import pandas as pd

# A spreadsheet would run a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _with_iso_dates(frame: pd.DataFrame) -> pd.DataFrame:
    dates = frame.select_dtypes("datetime")
    return frame.assign(**{name: dates[name].dt.strftime("%Y-%m-%d") for name in dates})


def write_csv(frame: pd.DataFrame, stream: TextIO) -> None:
    """Write a table as CSV. Text that looks like a formula gets a leading apostrophe."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
        return json.dumps(value) if isinstance(value, dict | list) else value

    texts = frame.select_dtypes(object)
    safe = frame.assign(**{name: texts[name].map(cell) for name in texts})
    _with_iso_dates(safe).to_csv(stream, index=False, lineterminator="\n", float_format="%.15g")


def write_json(frame: pd.DataFrame, stream: TextIO) -> None:
    """Write a table as a JSON list of records, with all text as it is."""
    stream.write(_with_iso_dates(frame).to_json(orient="records", force_ascii=False, double_precision=10) + "\n")
