"""Store coded messages, the day from which each dump is known, what each job read, and all that reports show."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_NEW_COLUMNS = {
    "imports": {"warnings_coded": sa.JSON, "known_from": sa.Date},
    "rejected_rows": {"reason_coded": sa.Text},
    "waiting_rows": {"reason_coded": sa.Text},
    "lifetimes": {
        "note_coded": sa.Text,
        "published_mean_life_yr": sa.Double,
        "published_b10_life_yr": sa.Double,
        "fitted": sa.JSON,
    },
    "programme": {"reason_coded": sa.Text},
    "unfunded": {"reason_coded": sa.Text},
    "studies": {"error_coded": sa.Text},
}


def upgrade() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind()))
