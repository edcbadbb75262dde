"""Keep the order of loads, current structure numbers, the text of waiting rows, and grades that predate work."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("imports", sa.Column("load_no", sa.Integer()))
    op.add_column("imports", sa.Column("authority", sa.Text()))
    op.add_column("sightings", sa.Column("current_id", sa.Text()))
    op.add_column("waiting_rows", sa.Column("text", sa.Text()))
    op.add_column("bridges", sa.Column("replaced_on", sa.Date()))
    op.add_column("bridges", sa.Column("condition_when_replaced", sa.Text()))
    op.add_column("bridge_states", sa.Column("replaced_year", sa.Integer()))
