"""The tables that an agency can give, and the settings that map another layout or scale onto ours."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bms.domain.members import WORK_TEXTS
from bms.domain.scales import OwnScale
from bms.settings.parameters import Section

DateOrder = Literal["dmy", "mdy", "ymd", "mmyy", "yymm", "fiscal"]
TableName = Literal["bridges", "inspections", "maintenance", "committed"]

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
    "bridges": (
        *("rebuilt_year", "district", "locality", "route", "deck_area_m2", "on_nhs", "age", "year", "unit"),
        *("grade", "date", "member"),
    ),
    "inspections": ("state", "strength_ratio"),
    "maintenance": ("state", "unit"),
    "committed": ("state", "unit"),
}
WORK_TABLES = ("maintenance", "committed")


def fields_of(table: str) -> tuple[str, ...]:
    """All the columns that are read from one of an agency's tables, the required ones first."""
    required, optional = TABLES[table]
    return (*required, *optional, *EXTRAS[table])


def listed(headers: str | list[str]) -> list[str]:
    """A setting that takes one header or several, as a list."""
    return [headers] if isinstance(headers, str) else headers


class ScaleSettings(Section):
    """A numeric scale of your own."""

    best: float = Field(description="The best grade")
    worst: float = Field(description="The worst grade")
    fair_from: float = Field(description="The best grade that is only fair")
    poor_from: float = Field(description="The best grade that is poor")
    decimals: bool = Field(default=False, description="Whether a grade may have decimals")

    @property
    def definition(self) -> OwnScale:
        """The scale. Raises ValueError if its bands do not lie in its range."""
        return OwnScale(self.best, self.worst, self.fair_from, self.poor_from, self.decimals)

    @model_validator(mode="after")
    def _is_a_scale(self) -> Self:
        _ = self.definition
        return self


class Layout(Section):
    """How to read a file with other headers as one of our tables."""

    columns: dict[str, str | list[str]] = Field(
        description="The file's header for each of our columns. bridge_id may be a list of headers"
    )
    table: TableName = Field(default="bridges", description="The table that the file holds")
    words: dict[str, str] = Field(
        default={},
        description="Our grade, member or work for each of the file's words, such as replace deck. N means not "
        "inspected, and skip leaves the row out",
    )
    grades: dict[str, str] = Field(default={}, description="The header of the column that grades each member")
    grade_by_year: str | list[str] | None = Field(
        default=None,
        description="The pattern of the headers that hold one year's grades, such as BCI {year}; or one for each "
        "member, such as Deck {year}",
    )
    flags: dict[str, str] = Field(
        default={}, description="The work that a mark in each of these columns stands for, such as replace deck"
    )
    member: str | None = Field(default=None, description="The member that every row is about, if no column says")
    action: str | None = Field(
        default=None, description="The work of every row, if no column says. Unset, it is inferred from the inventories"
    )
    ignore: list[str] = Field(default=[], description="The headers of columns that are left unread on purpose")
    scale: str | None = Field(
        default=None, description="The scale of numeric grades: nbi, index, one of your [scales], or a definition"
    )
    date_order: DateOrder | None = Field(default=None, description="How to read 01/02/03, 0411 or 2010-11")
    lengths_in: Literal["m", "ft"] | None = Field(
        default=None, description="The unit of lengths, and of areas when squared. Unset, as the file says, or else m"
    )
    areas_in: Literal["m2", "ft2"] | None = Field(default=None, description="The unit of deck areas")
    costs_in: Literal["units", "thousands", "millions"] | None = Field(default=None, description="The unit of costs")
    authority: str | None = Field(default=None, description="The owner within whose inventory its numbers are unique")

    @property
    def headers(self) -> list[str]:
        """All the headers that a file must have to fit."""
        mapped = [header for headers in self.columns.values() for header in listed(headers)]
        return [*mapped, *self.grades.values(), *self.flags]

    @property
    def year_patterns(self) -> list[str]:
        """The patterns of `grade_by_year`."""
        return [] if self.grade_by_year is None else listed(self.grade_by_year)

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if unknown := [field for field in self.columns if field not in fields_of(self.table)]:
            raise ValueError(f"{', '.join(unknown)} is not one of {', '.join(fields_of(self.table))}")
        for field, header in self.columns.items():
            if isinstance(header, list) and (field != "bridge_id" or not header):
                raise ValueError(f"columns.{field} takes one header; only bridge_id may list several")
        if self.table == "bridges":
            if not {"bridge_id", "name"} & set(self.columns) or len(self.columns) < 2:
                raise ValueError("columns needs bridge_id or name, and at least one other")
        elif missing := [field for field in TABLES[self.table][0] if field not in self._given()]:
            raise ValueError(f"columns needs {', '.join(missing)}")
        if any("{year}" not in pattern for pattern in self.year_patterns):
            raise ValueError("grade_by_year must hold {year}")
        if self.table in WORK_TABLES and (self.grades or self.grade_by_year):
            raise ValueError("grades and grade_by_year belong to a table of bridges or inspections")
        if self.table not in WORK_TABLES and (self.flags or self.action):
            raise ValueError("flags and action belong to a table of maintenance or committed work")
        return self

    def _given(self) -> set[str]:
        """The columns that it maps, and those that its other keys stand in for."""
        given = set(self.columns)
        if self.grades:
            given.add("grade")
        if self.grade_by_year:
            given |= {"grade", "date"}
        if self.flags or self.action or (self.table == "maintenance" and "cost" in given):
            given.add("action")
        return given
