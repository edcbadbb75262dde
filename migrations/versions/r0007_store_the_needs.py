"""Store the work that falls due, the expected renewals, the two policies, and the lives behind due dates."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_OF_PROFILES: dict[str, Any] = {
    "cause": sa.Text,
    "life_yr": sa.Double,
    "life_from": sa.Double,
    "life_basis": sa.Text,
    "life_is_assumed": sa.Boolean,
}


def upgrade() -> None:
    for name, kind in _OF_PROFILES.items():
        op.add_column("profiles", sa.Column(name, kind()))
    _create(
        "needs",
        {"authority": sa.Text, "bridge_id": sa.Text, "member": sa.Text, "due_year": sa.Integer},
        {
            "action": sa.Text,
            "cost": sa.Double,
            "cause": sa.Text,
            "status": sa.Text,
            "basis": sa.Text,
            "reason": sa.Text,
        },
        {"reason_coded": sa.Text, "treatment": sa.Text, "planned_year": sa.Integer, "planned_cost": sa.Double},
    )
    _create(
        "renewals",
        {"member": sa.Text, "year": sa.Integer},
        {"members": sa.Integer, "action": sa.Text, "basis": sa.Text}
        | dict.fromkeys(("life_yr", "expected_count", "expected_cost"), sa.Double),
        {},
    )
    amounts = ("budget", "spent", "reserve", "due_cost", "backlog_cost", "good_area_pct", "poor_area_pct", "benefit")
    _create(
        "policies",
        {"policy": sa.Text, "year": sa.Integer},
        {"in_use": sa.Boolean, "backlog_count": sa.Integer} | dict.fromkeys(amounts, sa.Double),
        {},
    )


def _create(table: str, key: dict[str, Any], required: dict[str, Any], optional: dict[str, Any]) -> None:
    op.create_table(
        table,
        sa.Column("run_id", sa.Integer(), nullable=False),
        *(sa.Column(name, kind(), nullable=name in optional) for name, kind in (key | required | optional).items()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name=op.f(f"fk_{table}_run_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run_id", *key, name=op.f(f"pk_{table}")),
    )
