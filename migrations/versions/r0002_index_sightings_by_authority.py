"""Index the sightings by authority, so that a country's can be read a few states at a time."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_index("ix_sightings_authority", "sightings", ["authority"])
