"""The network's outlook, its hindcasts and its past."""

from sqlalchemy.orm import Mapped, mapped_column

from bms.db.base import Base
from bms.db.results.runs import OfRun


class NetworkForecast(OfRun):
    """What the forecasts of a group of bridges add up to in one year."""

    good_area_pct: Mapped[float]
    poor_area_pct: Mapped[float]
    poor_area_low_pct: Mapped[float]
    poor_area_high_pct: Mapped[float]
    poor_count: Mapped[float]
    cost: Mapped[float]
    good_count: Mapped[float]


class OutlookYear(NetworkForecast, Base):
    """One year of one group of bridges, with the usual major work or with none."""

    __tablename__ = "outlook"

    scenario: Mapped[str] = mapped_column(primary_key=True)
    by: Mapped[str] = mapped_column(primary_key=True)
    group: Mapped[str] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)


class Findings:
    """What was found of the bridges of a hindcast, and what had stood at its origin."""

    found_poor_area_pct: Mapped[float]
    found_poor_count: Mapped[int]
    found_good_area_pct: Mapped[float]
    found_good_count: Mapped[int]
    no_change_poor_area_pct: Mapped[float]
    no_change_poor_count: Mapped[int]
    no_change_good_area_pct: Mapped[float]
    no_change_good_count: Mapped[int]
    bridges: Mapped[int]
    basis: Mapped[str]


class HindcastYear(NetworkForecast, Findings, Base):
    """One year of the outlook from an earlier origin."""

    __tablename__ = "hindcasts"

    origin: Mapped[int] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)
    group: Mapped[str] = mapped_column(primary_key=True)


class PastYear(OfRun, Base):
    """The condition of one group of bridges in one year of the past."""

    __tablename__ = "past_condition"

    by: Mapped[str] = mapped_column(primary_key=True)
    group: Mapped[str] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)
    poor_area_pct: Mapped[float]
    poor_count: Mapped[int]
    good_area_pct: Mapped[float]
    good_count: Mapped[int]
    bridges: Mapped[int]


class PastWorkYear(OfRun, Base):
    """One kind of work in one year of the past."""

    __tablename__ = "past_work"

    year: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    basis: Mapped[str] = mapped_column(primary_key=True)
    works: Mapped[float]
    area_m2: Mapped[float]
    cost: Mapped[float]
    recorded_cost: Mapped[float]
