"""Compute every case of the studies folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from bms.db.results import StudyResult
from bms.errors import BmsError
from bms.jobs.cases import prepare
from bms.jobs.context import Context, Output
from bms.settings.config import Settings


def case_files(settings: Settings) -> list[Path]:
    folder = settings.studies_folder
    found = sorted(folder.rglob("*")) if folder.is_dir() else []
    return [path for path in found if path.suffix.lower() == ".toml" and not path.name.startswith(".")]


def run(context: Context) -> Output:
    before = context.previous(StudyResult)
    known = {} if before is None else {(row["file"], row["digest"]): row for row in before.to_dict("records")}
    rows = []
    for path in case_files(context.settings):
        name = path.relative_to(context.settings.studies_folder).as_posix()
        row: dict[str, Any] = {
            "file": name,
            "digest": "",
            "result": {},
            "computed_in_run": context.run_id,
            "error": None,
        }
        try:
            case = prepare(path, lambda: context.history)
            row |= known.get((name, case.digest)) or {"digest": case.digest, "result": case.result()}
        except Exception as error:  # A broken case is reported, and the night goes on.
            row["error"] = str(error) if isinstance(error, BmsError) else f"{name}: it failed ({type(error).__name__})."
            context.warn(row["error"])
        rows.append(row)
    return Output({StudyResult: pd.DataFrame(rows)})
