"""The fitted lives and chains, and where each member starts on them."""

from typing import Any

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from bms.db.base import Base, English, one_of
from bms.db.results.runs import OfBridge, OfRun


class Lifetime(OfRun, Base):
    """One distribution of one life."""

    __tablename__ = "lifetimes"
    __table_args__ = (
        one_of("kind", ("repair", "threshold", "service")),
        one_of("basis", ("fitted", "pooled", "published")),
    )

    kind: Mapped[str] = mapped_column(primary_key=True)
    member: Mapped[str] = mapped_column(primary_key=True)
    group: Mapped[str] = mapped_column(primary_key=True)
    family: Mapped[str] = mapped_column(primary_key=True)
    parameters: Mapped[dict[str, float]] = mapped_column(JSON)
    selected: Mapped[bool]
    basis: Mapped[str]
    n: Mapped[int]
    n_events: Mapped[int]
    log_likelihood: Mapped[float | None]
    aic: Mapped[float | None]
    anderson_darling: Mapped[float | None]
    mean_life_yr: Mapped[float | None]
    b10_life_yr: Mapped[float | None]
    sd_life_yr: Mapped[float | None]
    median_life_yr: Mapped[float | None]
    reliability_at_mean: Mapped[float | None]
    hazard_at_mean: Mapped[float | None]
    reliability_at_design_life: Mapped[float | None]
    hazard_at_design_life: Mapped[float | None]
    residual_life_at_design_life_yr: Mapped[float | None]
    papers_mean_life_yr: Mapped[float | None]
    previous_mean_life_yr: Mapped[float | None]
    large_change: Mapped[bool]
    intervals: Mapped[dict[str, list[float]]] = mapped_column(JSON)
    extrapolated: Mapped[bool]
    note: Mapped[English]
    note_coded: Mapped[str | None]
    published_mean_life_yr: Mapped[float | None]
    published_b10_life_yr: Mapped[float | None]
    observed: Mapped[dict[str, Any]] = mapped_column(JSON)
    fitted: Mapped[dict[str, Any] | None] = mapped_column(JSON)
    cautions: Mapped[list[str] | None] = mapped_column(JSON)


class LifeEffect(OfRun, Base):
    """The effect of one factor on one life."""

    __tablename__ = "life_effects"

    kind: Mapped[str] = mapped_column(primary_key=True)
    member: Mapped[str] = mapped_column(primary_key=True)
    factor: Mapped[str] = mapped_column(primary_key=True)
    level: Mapped[str] = mapped_column(primary_key=True)
    against: Mapped[str]
    change_pct: Mapped[float]
    low_pct: Mapped[float]
    high_pct: Mapped[float]
    n_events: Mapped[int]


class GradeChain(OfRun, Base):
    """The Markov chain of one kind of member."""

    __tablename__ = "grade_chains"

    member: Mapped[str] = mapped_column(primary_key=True)
    scale: Mapped[str] = mapped_column(primary_key=True)
    rates: Mapped[list[list[float]]] = mapped_column(JSON)
    source: Mapped[str]
    n: Mapped[int]
    years_in_grade: Mapped[list[float] | None] = mapped_column(JSON)
    upkeep: Mapped[list[list[float]] | None] = mapped_column(JSON)
    work_rates: Mapped[dict[str, list[float]] | None] = mapped_column(JSON)
    outcomes: Mapped[dict[str, list[list[float]]] | None] = mapped_column(JSON)
    effects: Mapped[dict[str, list[list[float]]] | None] = mapped_column(JSON)
    n_works: Mapped[dict[str, int] | None] = mapped_column(JSON)
    correlation: Mapped[float | None]
    years_to_poor: Mapped[float | None]


class MemberStart(OfBridge, Base):
    """Where a member starts on its chain, from which any year's forecast follows. See `condition.model.Model`."""

    __tablename__ = "member_starts"

    member: Mapped[str] = mapped_column(primary_key=True)
    scale: Mapped[str]
    step: Mapped[int]
    known_at: Mapped[float]
    unseen_yr: Mapped[float]
    pace: Mapped[float]
    repair_pace: Mapped[float]
    rehabilitation_pace: Mapped[float | None]
    replacement_pace: Mapped[float | None]
    unseen_until: Mapped[int | None]
    basis: Mapped[str]
    weight: Mapped[float]
    by_lowest: Mapped[bool]
    grade: Mapped[str | None]
    band: Mapped[int | None]


class LaterWork(OfBridge, Base):
    """Work on a member since its last inspection."""

    __tablename__ = "later_works"

    member: Mapped[str] = mapped_column(primary_key=True)
    time: Mapped[float] = mapped_column(primary_key=True)
    action: Mapped[str]


class GradeBand(OfRun, Base):
    """One time of a forecast band."""

    __tablename__ = "grade_bands"

    band: Mapped[int] = mapped_column(primary_key=True)
    years_ahead: Mapped[int] = mapped_column(primary_key=True)
    best_step: Mapped[int]
    median_step: Mapped[int]
    worst_step: Mapped[int]
