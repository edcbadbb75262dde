"""What each job depends on, as a digest. A job whose digest is unchanged need not run again."""

import datetime as dt
import hashlib
import json
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from bms import __version__
from bms.db import runs
from bms.db.facts import Import, Record, Sighting
from bms.settings.config import Settings

# A job also depends on all those before it, but for the studies, which depend only on the facts and their files.
_SETTINGS: dict[str, dict[str, Any]] = {
    "refit": {"lifetimes": True, "members": True, "treatments": True, "targets": {"design_life_yr"}},
    "targets": {"targets": True},
    "profiles": {"reliability": True, "trees": True},
    "schedule": {"programme": True, "costs": True},
    "report": {"report": True},
}


def imports_known_on(connection: Connection, day: dt.date) -> list[dict[str, Any]]:
    known = select(Import.id, Import.file_name, Import.sha256).where(Import.year.is_(None) | (Import.year <= day.year))
    return [dict(row) for row in connection.execute(known.order_by(Import.id)).mappings()]


def settled_day(connection: Connection, today: dt.date) -> dt.date:
    """The last run's day, if it is of this month and nothing has become known since; else today."""
    last = runs.latest_run(connection, "refit")
    if (
        last is None
        or not today.replace(day=1) <= last.as_of < today
        or last.imports != imports_known_on(connection, today)
    ):
        return today
    since = (
        select(each).where(each > last.as_of, each <= today).limit(1) for each in (Record.date, Sighting.inspected_on)
    )
    return today if any(connection.scalar(each) for each in since) else last.as_of


def digests(settings: Settings, day: dt.date, imports: list[dict[str, Any]]) -> dict[str, str]:
    facts = chain = _digest(__version__, day, imports)
    found = {"studies": _digest(facts, _study_files(settings.studies_folder))}
    for job, keys in _SETTINGS.items():
        # A key that is set to its default may still differ from the Korean one.
        given = [each for each in settings.given_assumptions() if each.partition(".")[0] in keys]
        studies = found["studies"] if job == "report" else ""
        found[job] = chain = _digest(chain, settings.model_dump(mode="json", include=keys), given, studies)
    return found


def _study_files(folder: Path) -> list[tuple[str, int, int]]:
    """Records of ground motion count too, so they belong in the folder."""
    files = sorted(each for each in folder.rglob("*") if each.is_file()) if folder.is_dir() else []
    return [(str(each), each.stat().st_size, each.stat().st_mtime_ns) for each in files]


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str, sort_keys=True).encode()).hexdigest()[:32]
