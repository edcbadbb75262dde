"""Telling the reader of an export that some of it was kept from an earlier run."""

from sqlalchemy import Connection

from bms.db.runs import latest_job

_OF_FITS = ("lifetimes", "effects", "deterioration", "hindcasts")
_OF_BUDGETS = ("budgets", "budget_curve", "goals", "sensitivity", "outlook")


def note_on_kept(connection: Connection, export: str) -> str | None:
    """Which run's results an export holds, if the latest run kept them."""
    # The details are read untyped, since an earlier release stored others.
    if export in _OF_FITS and (job := latest_job(connection, "refit")) and job.details.get("new_facts") is not None:
        return f"the fits are kept from run {job.details['fitted']['run_id']}. `bms run --only refit` makes them again."
    if export in _OF_BUDGETS and (job := latest_job(connection, "schedule")) and job.details.get("scenarios_kept"):
        return (
            "the other budgets, the goals' budgets and the variants are kept from "
            f"run {job.details['solved']['run_id']}. `bms run --only schedule` solves them again."
        )
    return None
