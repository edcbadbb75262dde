"""Allow grades on a scale of the owner's, whose name is its definition, and work of no stated kind."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("sightings", sa.Column("scale", sa.Text()))
    op.add_column("records", sa.Column("action_assumed", sa.Boolean()))
    for table in ("records", "inspections"):
        with op.batch_alter_table(table) as batch:
            batch.drop_constraint(op.f(f"ck_{table}_scale"), type_="check")
