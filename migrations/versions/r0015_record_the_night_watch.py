"""Record the scheduler's timetable, so that `bms status` can tell when a night is overdue."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("runs", sa.Column("is_night", sa.Boolean()))
    op.create_table(
        "night_watch",
        sa.Column("since", sa.DateTime(), nullable=False),
        sa.Column("cron", sa.Text(), nullable=False),
        sa.Column("timezone", sa.Text()),
        sa.PrimaryKeyConstraint("since", name=op.f("pk_night_watch")),
    )
