"""Reading the case file of a study, with its inputs, and computing it."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import ValidationError
from sqlalchemy import select

from bms import __version__
from bms.condition import evidence
from bms.condition.states import renewals
from bms.db.bulk import read_frame
from bms.db.engine import is_new_site, open_database, reading
from bms.db.facts import Bridge
from bms.db.statements import has_sightings
from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.history import History
from bms.domain.messages import Message
from bms.domain.messages import studies as faults
from bms.economics.lcc import compare
from bms.errors import BmsError
from bms.file_names import decoded_name
from bms.ingest.derive import derive
from bms.ingest.reading.decoding import decode
from bms.jobs.bridge_ids import fault_of, named_by
from bms.jobs.case_errors import CaseError, invalid_keys, message_of
from bms.reliability.assessment import assess
from bms.seismic.risk import optimise
from bms.settings.cases.assess import Assessment
from bms.settings.cases.common import Case
from bms.settings.cases.lcc import Comparison
from bms.settings.cases.seismic import Study
from bms.settings.config import Settings, read_toml


class Kind(NamedTuple):
    """A kind of study: the model of its case, and the key that no other kind of case has."""

    model: type[Case]
    telling_key: str


KINDS = {
    "assess": Kind(Assessment, "members"),
    "lcc": Kind(Comparison, "alternatives"),
    "seismic": Kind(Study, "levels"),
}
_FEWEST_ACCELERATIONS = 20


@dataclass(frozen=True)
class Prepared:
    """A checked case with all its inputs read. `digest` changes whenever one of them does."""

    kind: str
    case: Case
    file: str
    digest: str
    compute: Callable[[], dict[str, Any]]

    def heading(self) -> dict[str, Any]:
        """The keys of the result that every kind of study has."""
        heading = self.case.model_dump(mode="json", include=set(Case.model_fields))
        return heading | {"study": self.kind, "title": self.case.title or Path(self.file).stem}

    def result(self) -> dict[str, Any]:
        """Compute the study, and return its result as plain JSON values. Raises BmsError if the case has none."""
        try:
            figures = self.compute()
        except ValueError as error:
            raise CaseError(faults.reason_of(error), faults.CORRECT_THE_CASE(), file=self.file) from None
        try:
            return json.loads(json.dumps(self.heading() | figures, allow_nan=False))
        except ValueError:
            raise CaseError(faults.TOO_EXTREME(), faults.CHECK_UNITS(), file=self.file) from None


def prepare(path: Path, history: Callable[[], History | None], kind: str | None = None) -> Prepared:
    """Read and check a case, and the inspections or ground motions that it names. Raises BmsError on a fault.

    history: gives the network's history, and is called only if the case asks for inspections.
    kind: the key of `KINDS` that the case must be; by default, whichever it is.
    """
    return prepare_values(read_toml(path), decoded_name(path.name), history, kind, path.parent)


def prepare_values(
    values: dict[str, Any],
    file: str,
    history: Callable[[], History | None] = lambda: None,
    kind: str | None = None,
    folder: Path = Path(),
) -> Prepared:
    """The same for a case that has been read. `file` names it in errors, and `folder` has its ground motions."""
    kind, case = _checked_case(values, file, kind)
    inputs: list[Floats] = []
    if isinstance(case, Comparison):
        inspected = {member: _inspected(history(), member) for member in _inspected_members(case)}
        inputs = list(inspected.values())
        compute = partial(compare, case, inspected)
    elif isinstance(case, Study):
        inputs = [_read_record(folder / name) for name in case.motions.records]
        compute = partial(optimise, case, inputs)
    else:
        assert isinstance(case, Assessment)
        compute = partial(assess, case)
    content = (__version__ + case.model_dump_json()).encode() + b"".join(values.tobytes() for values in inputs)
    return Prepared(kind, case, file, hashlib.sha256(content).hexdigest(), compute)


def failure(file_name: str, error: Exception) -> Message:
    """Why the case in this file could not be prepared or computed, for the nightly report."""
    if isinstance(error, BmsError):
        return message_of(error)
    return faults.CRASHED(file=file_name, error=type(error).__name__)


def run_case(
    path: Path, kind: str | None, settings: Callable[[], Settings], warn: Callable[[str], None] | None = None
) -> dict[str, Any]:
    """The result of one case file. It needs a database only if the case asks for its inspections.

    warn: is told if there is a database with bridges, and the case names none that stands.
    """

    def history() -> History | None:
        if is_new_site(site := settings()):
            return None
        with open_database(site.database_url) as engine, reading(engine) as connection:
            return derive(connection).history if has_sightings(connection) else None

    result = prepare(path, history, kind).result()
    if warn and result["bridge_id"] and (bridges := _stored_bridges(settings)) is not None:
        tied_to_bridge(result, bridges, path.name, warn)
    return result


def tied_to_bridge(
    result: dict[str, Any], bridges: pd.DataFrame, file: str, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The result with the identifier and authority of its bridge as the inventory spells them, or a `bridge_fault`."""
    if not result["bridge_id"]:
        return result
    named = named_by(bridges, result["bridge_id"], result["authority"])
    if fault := fault_of(named):
        warn(str(faults.BRIDGE_FAULTS[fault](file=file, bridge_id=result["bridge_id"])))
        return result | {"bridge_fault": fault}
    return result | named[["authority", "bridge_id"]].iloc[0].to_dict()


def _stored_bridges(settings: Callable[[], Settings]) -> pd.DataFrame | None:
    """The identifiers of the database's bridges. None if it has none or cannot be used, since a case needs none."""
    try:
        if is_new_site(site := settings()):
            return None
        with open_database(site.database_url) as engine, reading(engine) as connection:
            bridges = read_frame(
                connection, select(Bridge.authority, Bridge.bridge_id, Bridge.former_ids, Bridge.status)
            )
    except BmsError:
        return None
    return bridges if len(bridges) else None


def _checked_case(values: dict[str, Any], file: str, expected_kind: str | None) -> tuple[str, Case]:
    kind = next((name for name in KINDS if KINDS[name].telling_key in values), expected_kind)
    if kind is None:
        raise CaseError(faults.NO_STUDY(), faults.CORRECT_THE_CASE(), file=file)
    if expected_kind and kind != expected_kind:
        raise CaseError(faults.OTHER_STUDY(command=kind), faults.USE_THAT_COMMAND(), file=file)
    try:
        return kind, KINDS[kind].model.model_validate(values)
    except ValidationError as error:
        raise CaseError(invalid_keys(error), faults.CORRECT_THE_CASE(), file=file) from None


def _inspected_members(case: Comparison) -> list[str]:
    """The kinds of member to whose inspections the case fits a line."""
    sources = [component.condition for component in case.components.values() if component.condition]
    return sorted({source.inspections for source in sources if source.inspections is not None})


def _inspected(history: History | None, member: str) -> Floats:
    """Rows of whole years since opening or renewal, condition index, and the number of members last seen so."""
    if history is None or history.inspections.empty:
        return np.empty((0, 3))
    seen = evidence.observations(history)
    last = seen[seen["member"] == member].drop_duplicates("member_no", keep="last").set_index("member_no")
    renewed = renewals(history).groupby("member_no")["time"].max().reindex(last.index)
    age = last["time"] - np.fmax(renewed, history.opened().reindex(last.index))
    points = pd.DataFrame({"age": age.round(), "index": 5 - letter_level(last["di"])})[age >= 0.5]
    return points.value_counts().sort_index().reset_index().to_numpy(dtype=float)


def _read_record(path: Path) -> Floats:
    """Ground accelerations in any unit, one or more to a line. Lines with words, before the first, are headers."""
    try:
        text = decode(path.read_bytes(), path.name, None)[0]
    except OSError as error:
        cause = faults.RECORD_UNREADABLE(detail=str(error.strerror))
        raise CaseError(cause, faults.CHECK_RECORDS(), file=str(path)) from None
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            row = [float(cell) for cell in re.split(r"[\s,;]+", line) if cell]
        except ValueError:
            if rows:
                raise CaseError(
                    faults.NOT_A_NUMBER(), faults.ACCELERATIONS_ONLY(), file=path.name, row=number
                ) from None
            continue
        if row:
            rows.append(row)
    accelerations = np.array([value for row in rows for value in row])
    usable = len(accelerations) >= _FEWEST_ACCELERATIONS and np.isfinite(accelerations).all() and accelerations.any()
    # Two numbers on every line are a time and an acceleration, or one number with a decimal comma.
    in_pairs = all(len(row) == 2 for row in rows)
    if not usable or in_pairs:
        raise CaseError(faults.NOT_A_RECORD(), faults.GIVE_A_RECORD(), file=path.name)
    return accelerations
