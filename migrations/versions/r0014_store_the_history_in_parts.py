"""Keep what each year's dumps and each part of the history came to, so that a load derives only what it changes."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.create_table(
        "listings",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("authority", sa.Text(), nullable=False),
        sa.Column("rows", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name="fk_listings_import_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("import_id", "authority", name="pk_listings"),
    )
    op.execute(
        "INSERT INTO listings SELECT import_id, authority, count(*) FROM sightings GROUP BY import_id, authority"
    )
    op.create_table(
        "followed_years",
        sa.Column("authority", sa.Text(), nullable=False),
        sa.Column("of_owners", sa.Boolean(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("whole_from", sa.Date(), nullable=False),
        sa.Column("names", sa.LargeBinary()),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("authority", "of_owners", "year", name="pk_followed_years"),
    )
    op.create_table(
        "history_parts",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("authorities", sa.JSON(), nullable=False),
        sa.Column("imports", sa.JSON(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("rules", sa.Text(), nullable=False),
        sa.Column("weights", sa.Text(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_history_parts"),
    )
    for table in ("placed_surveys", "waiting_rows"):
        op.add_column(table, sa.Column("part", sa.Text()))
    if op.get_bind().dialect.name == "postgresql":
        # These are compressed already.
        for table in ("followed_years", "history_parts"):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN packed SET STORAGE EXTERNAL")
