"""Compute every case of the studies folder."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from bms.domain.details import StudyDetails
from bms.domain.messages import Message
from bms.domain.tables import from_rows
from bms.domain.tables.study_results import StudyResults
from bms.errors import BmsError
from bms.file_names import decoded_name
from bms.jobs.cases import failure, prepare, tied_to_bridge
from bms.jobs.context import Context, Output
from bms.jobs.registry import study_files


def run(context: Context) -> Output:
    """A case whose inputs have not changed keeps its result. A broken case is reported, and the night goes on."""
    table, failures = computed(context, study_files(context.settings), context.warn)
    return Output(StudyDetails(), {StudyResults: table}, failures)


def computed(
    context: Context, files: Iterable[Path], warn: Callable[[str], None]
) -> tuple[StudyResults, list[Message]]:
    """The results of the cases among these files, and the failures that are no fault of a case."""
    before = context.previous(StudyResults)
    known = {} if before is None else {(row["file"], row["digest"]): row for row in before.to_dict("records")}
    rows = []
    failures = []
    for path in files:
        if path.suffix.lower() != ".toml" or path.name.startswith("."):
            continue
        name = decoded_name(path.relative_to(context.settings.studies_folder).as_posix())
        blank = {"file": name, "digest": "", "computed_in_run": context.run_id, "result": {}, "error": None}
        try:
            case = prepare(path, lambda: context.history)
            row: dict[str, Any] = known.get((name, case.digest)) or blank | {
                "digest": case.digest,
                "result": case.result(),
            }
            # Its bridge may have come or gone since the result was computed.
            as_written = {key: value for key, value in row["result"].items() if key != "bridge_fault"} | case.heading()
            rows.append(row | {"result": tied_to_bridge(as_written, context.history.bridges, name, warn)})
        except Exception as error:
            message = failure(name, error)
            rows.append(blank | {"error": message})
            warn(str(message))
            # A fault in the case stays until its file changes. Any other may be gone tomorrow.
            if not isinstance(error, BmsError):
                failures.append(message)
    return from_rows(rows, StudyResults), failures
