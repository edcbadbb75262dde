"""Reading the case file of a study, with its inputs, and computing it."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bms import __version__
from bms.condition import evidence
from bms.db.engine import is_absent, open_database, reading
from bms.db.statements import has_sightings
from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.history import History
from bms.economics.lcc import compare
from bms.errors import BmsError
from bms.ingest.derive import derive
from bms.ingest.reading.decoding import decode
from bms.reliability.assessment import Assessment, assess
from bms.seismic.risk import optimise
from bms.settings.cases.common import Case
from bms.settings.cases.lcc import Comparison
from bms.settings.cases.seismic import Study
from bms.settings.config import Settings, read_toml, validated

# Each study's case, and the key that only it has.
KINDS: dict[str, tuple[type[Case], str]] = {
    "assess": (Assessment, "members"),
    "lcc": (Comparison, "alternatives"),
    "seismic": (Study, "levels"),
}
_REMEDY = "Correct the case; docs/studies.md lists its keys."


@dataclass(frozen=True)
class Prepared:
    """A checked case with all its inputs read. `digest` changes whenever one of them does."""

    kind: str
    case: Case
    file: str
    digest: str
    work: Callable[[], dict[str, Any]]

    def result(self) -> dict[str, Any]:
        try:
            found = self.work()
        except ValueError as error:
            raise BmsError(str(error), _REMEDY, file=self.file) from None
        head = self.case.model_dump(mode="json", include=set(Case.model_fields))
        head |= {"study": self.kind, "title": self.case.title or Path(self.file).stem}
        try:
            return json.loads(json.dumps(head | found, allow_nan=False))
        except ValueError:
            raise BmsError(
                "its figures are too extreme to give a result", "Check their units.", file=self.file
            ) from None


def prepare(path: Path, history: Callable[[], History | None], kind: str | None = None) -> Prepared:
    values = read_toml(path)
    found = next((name for name, (_, key) in KINDS.items() if key in values), kind)
    if found is None:
        raise BmsError("it has no members, alternatives or levels, so it is no study", _REMEDY, file=path.name)
    if kind and found != kind:
        raise BmsError(f"this is a case for `bms {found}`", "Use that command.", file=path.name)
    case, inputs = validated(KINDS[found][0], values, path.name, _REMEDY), list[Floats]()
    if isinstance(case, Comparison):
        members = {each.condition.inspections for each in case.components.values() if each.condition} - {None}
        inspected = {str(name): _inspected(history(), str(name)) for name in sorted(members, key=str)}
        inputs, work = list(inspected.values()), partial(compare, case, inspected)
    elif isinstance(case, Study):
        inputs = [_record(path.parent / name) for name in case.motions.records]
        work = partial(optimise, case, inputs)
    else:
        assert isinstance(case, Assessment)
        work = partial(assess, case)
    content = (__version__ + case.model_dump_json()).encode() + b"".join(each.tobytes() for each in inputs)
    return Prepared(found, case, path.name, hashlib.sha256(content).hexdigest(), work)


def run_case(path: Path, kind: str | None, settings: Callable[[], Settings]) -> dict[str, Any]:
    """The database is opened only for a case that asks for its inspections."""

    def history() -> History | None:
        if is_absent(url := settings().database_url):
            return None
        with open_database(url) as engine, reading(engine) as connection:
            return derive(connection).history if has_sightings(connection) else None

    return prepare(path, history, kind).result()


def _inspected(history: History | None, member: str) -> Floats:
    """Rows of whole years since opening or renewal, condition index, and the number of members last seen so."""
    if history is None or history.inspections.empty:
        return np.empty((0, 3))
    seen = evidence.observations(history)
    aged = evidence.moves_from_new(history, seen[seen["member"] == member])
    points = pd.DataFrame({"age": aged["gap"].round(), "index": 5 - letter_level(seen["di"][aged["first"]])})
    return points.value_counts().sort_index().reset_index().to_numpy(dtype=float)


def _record(path: Path) -> Floats:
    """Accelerations in any unit, one or more to a line. Lines with words are headers."""
    try:
        text = decode(path.read_bytes(), path.name, None)[0]
    except OSError as error:
        raise BmsError(
            f"the record cannot be read ({error.strerror})", "Check motions.records.", file=str(path)
        ) from None
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            row = [float(cell) for cell in re.split(r"[\s,;]+", line) if cell]
        except ValueError:
            if rows:
                raise BmsError("this is not a number", "Give accelerations only.", file=path.name, row=number) from None
            continue
        rows += [row] * bool(row)
    values = np.array([value for row in rows for value in row])
    if len(values) < 20 or not np.isfinite(values).all() or not values.any() or all(len(row) == 2 for row in rows):
        remedy = "Give at least 20 accelerations, with a decimal point and no column of times."
        raise BmsError("it is not a record of accelerations", remedy, file=path.name)
    return values
