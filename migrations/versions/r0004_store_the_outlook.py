"""Store the model of the whole bridge, the network's outlook, its hindcasts, and its past condition and work."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "grade_chains": {
        **dict.fromkeys(("upkeep", "work_rates", "outcomes", "effects", "n_works"), sa.JSON),
        **dict.fromkeys(("correlation", "years_to_poor"), sa.Double),
    },
    "member_starts": {"rehabilitation_pace": sa.Double, "replacement_pace": sa.Double, "unseen_until": sa.Integer},
}
_FORECAST = dict.fromkeys(
    ("good_area_pct", "poor_area_pct", "poor_area_low_pct", "poor_area_high_pct", "poor_count", "cost", "good_count"),
    sa.Double,
)


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind()))
    of_group = {"by": sa.Text, "group": sa.Text, "year": sa.Integer}
    _create("outlook", {"scenario": sa.Text, **of_group}, _FORECAST)
    _create(
        "hindcasts",
        {"origin": sa.Integer, "year": sa.Integer, "group": sa.Text},
        {**_FORECAST, **_found("found_"), **_found("no_change_"), "bridges": sa.Integer, "basis": sa.Text},
    )
    _create("past_condition", of_group, {**_found(""), "bridges": sa.Integer})
    amounts = dict.fromkeys(("works", "area_m2", "cost", "recorded_cost"), sa.Double)
    _create("past_work", {"year": sa.Integer, "kind": sa.Text, "basis": sa.Text}, amounts)


def _found(prefix: str) -> dict[str, Any]:
    measures = {"area_pct": sa.Double, "count": sa.Integer}
    return {f"{prefix}{name}_{measure}": kind for name in ("poor", "good") for measure, kind in measures.items()}


def _create(table: str, key: dict[str, Any], others: dict[str, Any]) -> None:
    op.create_table(
        table,
        sa.Column("run_id", sa.Integer(), nullable=False),
        *(sa.Column(name, kind(), nullable=False) for name, kind in (key | others).items()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f(f"fk_{table}_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", *key, name=op.f(f"pk_{table}")),
    )
