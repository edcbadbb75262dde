"""The tables that an agency can give, and the settings that map another layout onto one of them."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bms.domain.members import WORK_TEXTS
from bms.settings.parameters import Section

TEXTS = ("name", "material", "structure_type", "owner", "region", "design_load", "exposure")
DECIMALS = ("length_m", "width_m", "detour_km", "latitude", "longitude")
# The required columns of each table, and the others.
TABLES = {
    "bridges": (("bridge_id", "built_year"), (*TEXTS, *DECIMALS, "adt", "removed_year")),
    "inspections": (("bridge_id", "date", "grade"), ("member",)),
    "maintenance": (("bridge_id", "date", "action"), ("member", "cost", *WORK_TEXTS)),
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
    """All the columns that are read from one of an agency's tables, the required ones first."""
    required, optional = TABLES[table]
    return (*required, *optional, *EXTRAS[table])


class Layout(Section):
    """How to read a file with other headers as one of our tables."""

    columns: dict[str, str] = Field(description="The file's header for each of our columns")
    table: Literal["bridges", "inspections", "maintenance", "committed"] = Field(
        default="bridges", description="The table that the file holds"
    )
    words: dict[str, str] = Field(
        default={}, description="Our grade, member or action for each of the file's words; N means not inspected"
    )
    grade_by_year: str | None = Field(
        default=None, description="The pattern of the headers that hold one year's grades, such as BCI {year}"
    )
    scale: Literal["nbi", "index"] | None = Field(
        default=None, description="Whether numeric grades are NBI ratings (0 to 9) or an index (0 to 100)"
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(default=None, description="How to read 01/02/03")
    lengths_in: Literal["m", "ft"] = Field(default="m", description="The unit of lengths, and of areas when squared")

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if unknown := [field for field in self.columns if field not in fields_of(self.table)]:
            raise ValueError(f"{', '.join(unknown)} is not one of {', '.join(fields_of(self.table))}")
        required, _ = TABLES[self.table]
        if self.table == "bridges":
            if not {"bridge_id", "name"} & set(self.columns) or len(self.columns) < 2:
                raise ValueError("columns needs bridge_id or name, and at least one other")
        elif missing := [field for field in required if field not in self.columns]:
            raise ValueError(f"columns needs {', '.join(missing)}")
        if self.grade_by_year is not None and ("{year}" not in self.grade_by_year or self.table != "bridges"):
            raise ValueError("grade_by_year belongs to a bridges table, and must hold {year}")
        return self
