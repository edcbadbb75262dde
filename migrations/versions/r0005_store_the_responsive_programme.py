"""Store the treatments and years of projects, the reserve, the scenarios' bands, baselines and sensitivity."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_BY_ACTION = dict.fromkeys(("preserve_cost", "repair_cost", "strengthen_cost", "replace_cost"), sa.Double)
_NEW_COLUMNS: dict[str, dict[str, Any]] = {
    "programme": {
        "treatment": sa.Text,
        "firm": sa.Boolean,
        "start_year": sa.Integer,
        "end_year": sa.Integer,
        "robust": sa.Boolean,
    },
    "unfunded": {"treatment": sa.Text},
    "budgets": {"reserve": sa.Double, **_BY_ACTION, "practice_benefit": sa.Double, "firm_gap": sa.Double},
    "funds": {"reserve": sa.Double},
    "goals": dict.fromkeys(("group", "obstacle", "bridge_id"), sa.Text),
}
_FORECAST = dict.fromkeys(
    ("good_area_pct", "poor_area_pct", "poor_area_low_pct", "poor_area_high_pct", "poor_count", "cost", "good_count"),
    sa.Double,
)


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind()))
    _create("scenario_outlooks", {"scenario": sa.Text, "group": sa.Text, "year": sa.Integer}, _FORECAST, {})
    _create("budget_curve", {"budget": sa.Double, "year": sa.Integer}, _FORECAST, _BY_ACTION)
    amounts = dict.fromkeys(("cost", "poor_area_pct", "benefit"), sa.Double)
    _create("baselines", {"rule": sa.Text, "year": sa.Integer}, amounts, {})
    multiples = dict.fromkeys(("price", "wear", "effect"), sa.Double)
    _create(
        "sensitivity",
        {"variant": sa.Text, "goal": sa.Text},
        multiples,
        dict.fromkeys(("kept_pct", "budget"), sa.Double),
    )


def _create(table: str, key: dict[str, Any], required: dict[str, Any], optional: dict[str, Any]) -> None:
    op.create_table(
        table,
        sa.Column("run_id", sa.Integer(), nullable=False),
        *(sa.Column(name, kind(), nullable=name in optional) for name, kind in (key | required | optional).items()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f(f"fk_{table}_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", *key, name=op.f(f"pk_{table}")),
    )
