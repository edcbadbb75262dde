"""The drafted case of each kind of study, and its result."""

import tomllib
from typing import Any

from bms.jobs.cases import prepare_values
from bms.jobs.drafts.assess import draft_assessment
from bms.jobs.drafts.lcc import draft_comparison
from bms.jobs.drafts.seismic import NO_HAZARD, draft_study
from bms.jobs.drafts.subject import load_subject
from bms.settings.config import Settings


def draft_case(kind: str, settings: Settings, bridge_id: str, authority: str | None = None) -> str:
    """The case of one kind of study for a bridge, as TOML. Of today's settings it takes only the seismic hazard."""
    subject = load_subject(settings, bridge_id, authority)
    if kind == "seismic":
        return draft_study(subject, settings.seismic).text()
    return {"assess": draft_assessment, "lcc": draft_comparison}[kind](subject).text()


def run_draft(kind: str, settings: Settings, bridge_id: str, authority: str | None = None) -> dict[str, Any]:
    """The result of the drafted case. It is read back from its text, so the printed file gives the same."""
    text = draft_case(kind, settings, bridge_id, authority)
    if kind == "seismic" and not settings.seismic.pga_g:
        raise NO_HAZARD
    return prepare_values(tomllib.loads(text), "the case that --draft prints", kind=kind).result()
