"""What all tables share."""

import datetime as dt
from collections.abc import Iterable
from typing import Annotated

from sqlalchemy import CheckConstraint, Double, MetaData, Text
from sqlalchemy.orm import DeclarativeBase, mapped_column

# The English of a message. Where reports need it too, its code and arguments are in the column NAME_coded.
English = Annotated[str, mapped_column(info={"message": True})]
CODED = "_coded"


class Base(DeclarativeBase):
    """The parent of all models. One schema serves SQLite and PostgreSQL."""

    # Named constraints are the only kind that a migration can later alter on SQLite.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map = {str: Text, float: Double}  # noqa: RUF012


def one_of(column: str, values: Iterable[str]) -> CheckConstraint:
    """A check that a column holds one of these values."""
    return CheckConstraint(f"{column} IN ({', '.join(repr(value) for value in values)})", name=column)


def utc_now() -> dt.datetime:
    """The time in UTC, without its zone, as both databases store it."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)
