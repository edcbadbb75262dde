"""Store the cause, the defect and the method of recorded work, and the cautions on a fitted life."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for table in ("records", "maintenance_events"):
        for name in ("cause", "defect", "method"):
            op.add_column(table, sa.Column(name, sa.Text()))
    op.add_column("lifetimes", sa.Column("cautions", sa.JSON()))
