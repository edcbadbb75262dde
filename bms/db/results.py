"""Runs and their results, which only jobs write.

Results name bridges by authority and identifier, not by row id, so that a run stays whole whatever is ingested later.
"""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, CheckConstraint, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from bms.db.base import Base, English, one_of


class Run(Base):
    """`imports` lists the imports that the run saw, as they were: an import may be taken back later."""

    __tablename__ = "runs"
    __table_args__ = (one_of("status", ("running", "complete", "failed")), {"sqlite_autoincrement": True})

    id: Mapped[int] = mapped_column(primary_key=True)
    status: Mapped[str]
    as_of: Mapped[dt.date]
    started_at: Mapped[dt.datetime]
    finished_at: Mapped[dt.datetime | None]
    version: Mapped[str]
    seed: Mapped[int]
    settings: Mapped[dict[str, Any]] = mapped_column(JSON)
    imports: Mapped[list[dict[str, Any]]] = mapped_column(JSON)
    error: Mapped[str | None]


class OfRun:
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True, sort_order=-3)


class OfBridge(OfRun):
    authority: Mapped[str] = mapped_column(primary_key=True, sort_order=-2)
    bridge_id: Mapped[str] = mapped_column(primary_key=True, sort_order=-1)


class RunJob(OfRun, Base):
    """A finished job. Its rows are under `results_run_id`, which is an earlier run's where they were reused."""

    __tablename__ = "run_jobs"

    job: Mapped[str] = mapped_column(primary_key=True)
    results_run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"))
    digest: Mapped[str]
    seconds: Mapped[float]
    details: Mapped[dict[str, Any]] = mapped_column(JSON)


class Lifetime(OfRun, Base):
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
    observed: Mapped[dict[str, list[float]]] = mapped_column(JSON)
    fitted: Mapped[dict[str, list[float]] | None] = mapped_column(JSON)


class LifeEffect(OfRun, Base):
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
    __tablename__ = "grade_chains"

    member: Mapped[str] = mapped_column(primary_key=True)
    scale: Mapped[str] = mapped_column(primary_key=True)
    rates: Mapped[list[list[float]]] = mapped_column(JSON)
    source: Mapped[str]
    n: Mapped[int]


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
    basis: Mapped[str]
    weight: Mapped[float]
    by_lowest: Mapped[bool]


class Target(OfRun, Base):
    __tablename__ = "targets"

    limit_state: Mapped[str] = mapped_column(primary_key=True)
    consequence_class: Mapped[str] = mapped_column(primary_key=True)
    optimal_beta: Mapped[float]
    code_beta: Mapped[float]
    residual_life_yr: Mapped[float]
    low_beta: Mapped[float]
    high_beta: Mapped[float]
    beta_by_ratio: Mapped[dict[str, float]] = mapped_column(JSON)
    curve: Mapped[dict[str, list[float]]] = mapped_column(JSON)
    resistances: Mapped[list[dict[str, Any]]] = mapped_column(JSON)
    basis: Mapped[str]


class Profile(OfBridge, Base):
    """A member's curve is beta_new - rate (t - origin)^alpha; member `system` joins those that are `in_system`."""

    __tablename__ = "profiles"

    member: Mapped[str] = mapped_column(primary_key=True)
    beta: Mapped[float]
    fuzzy_beta: Mapped[float]
    failure_possibility: Mapped[float]
    reliability_grade: Mapped[str]
    repair_year: Mapped[int]
    replace_year: Mapped[int]
    remaining_life_yr: Mapped[float]
    repair_beta: Mapped[float]
    basis: Mapped[str]
    origin: Mapped[float | None]
    rate: Mapped[float | None]
    in_system: Mapped[bool]


class ProgrammeItem(OfBridge, Base):
    __tablename__ = "programme"
    __table_args__ = (CheckConstraint("cost >= 0", name="cost"),)

    member: Mapped[str] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)
    action: Mapped[str] = mapped_column(primary_key=True)
    committed: Mapped[bool]
    cost: Mapped[float]
    benefit: Mapped[float]
    safety: Mapped[bool]
    reason: Mapped[English]
    reason_coded: Mapped[str | None]


class Unfunded(OfBridge, Base):
    """A bridge that needs work and gets none, with its best option."""

    __tablename__ = "unfunded"

    work: Mapped[str]
    cause: Mapped[str]
    cost: Mapped[float]
    benefit: Mapped[float]
    safety: Mapped[bool]
    reason: Mapped[English]
    reason_coded: Mapped[str | None]


class ProgrammeChange(OfBridge, Base):
    """A bridge whose first project is not what the run before gave it."""

    __tablename__ = "programme_changes"

    change: Mapped[str]
    year: Mapped[int | None]
    year_before: Mapped[int | None]
    cost: Mapped[float | None]
    cost_before: Mapped[float | None]


class StudyResult(OfRun, Base):
    """One case of the studies folder: its `result`, or the `error` that stopped it."""

    __tablename__ = "studies"

    file: Mapped[str] = mapped_column(primary_key=True)
    digest: Mapped[str]
    computed_in_run: Mapped[int]
    result: Mapped[dict[str, Any]] = mapped_column(JSON)
    error: Mapped[English | None]
    error_coded: Mapped[str | None]


class Outlook(OfRun):
    scenario: Mapped[str] = mapped_column(primary_key=True, sort_order=-2)
    year: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    good_area_pct: Mapped[float]
    fair_area_pct: Mapped[float]
    poor_area_pct: Mapped[float]
    good_count_pct: Mapped[float]
    fair_count_pct: Mapped[float]
    poor_count_pct: Mapped[float]


class Budget(Outlook, Base):
    """One year of one scenario. The benefits, `upper_bound`, `gap` and `status` are those of the whole scenario."""

    __tablename__ = "budgets"

    budget: Mapped[float]
    spent: Mapped[float]
    benefit: Mapped[float]
    upper_bound: Mapped[float]
    gap: Mapped[float]
    projects: Mapped[int]
    status: Mapped[str]
    benefit_cost_benefit: Mapped[float]
    worst_first_benefit: Mapped[float]


class GroupOutlook(Outlook, Base):
    """The same for the bridges of one region or owner."""

    __tablename__ = "group_outlooks"

    by: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
