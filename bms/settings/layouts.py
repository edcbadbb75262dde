"""The tables that an agency can give, and the settings that map another layout onto one of them."""

from typing import Literal, Self

from pydantic import model_validator

from bms.settings.parameters import Section

TEXTS = ("name", "material", "structure_type", "owner", "region", "design_load", "exposure")
DECIMALS = ("length_m", "width_m", "detour_km", "latitude", "longitude")
# The required columns of each table, and the others.
TABLES = {
    "bridges": (("bridge_id", "built_year"), (*TEXTS, *DECIMALS, "adt", "removed_year")),
    "inspections": (("bridge_id", "date", "grade"), ("member",)),
    "maintenance": (("bridge_id", "date", "action"), ("member", "cost")),
    "committed": (("bridge_id", "planned_year", "action"), ("member", "cost")),
}
# Columns that are read when they are there, and that a blank table does not offer.
EXTRAS = {
    "bridges": ("rebuilt_year", "district", "locality", "route", "deck_area_m2", "grade", "date"),
    "inspections": ("state", "strength_ratio"),
    "maintenance": ("state",),
    "committed": ("state",),
}


def fields_of(table: str) -> tuple[str, ...]:
    return (*TABLES[table][0], *TABLES[table][1], *EXTRAS[table])


class Layout(Section):
    """`columns` has the file's header for each field; `words`, our grade, member or action for each of the file's."""

    columns: dict[str, str]
    table: Literal["bridges", "inspections", "maintenance", "committed"] = "bridges"
    words: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    grade_by_year: str | None = None
    scale: Literal["nbi", "index"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    lengths_in: Literal["m", "ft"] = "m"

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if unknown := [field for field in self.columns if field not in fields_of(self.table)]:
            raise ValueError(f"{', '.join(unknown)} is not one of {', '.join(fields_of(self.table))}")
        if self.table == "bridges":
            if not {"bridge_id", "name"} & set(self.columns) or len(self.columns) < 2:
                raise ValueError("columns needs bridge_id or name, and at least one other")
        elif missing := [field for field in TABLES[self.table][0] if field not in self.columns]:
            raise ValueError(f"columns needs {', '.join(missing)}")
        if self.grade_by_year is not None and ("{year}" not in self.grade_by_year or self.table != "bridges"):
            raise ValueError("grade_by_year belongs to a bridges table, and must hold {year}")
        return self
