"""Runs and their results, which only jobs write.

`bms.domain.tables` says what each column means. Results name bridges by authority and identifier, not by row id, so
that a run stays whole whatever is ingested later. A column that a run of an earlier release lacks may be null.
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
    """The key of a result: the run that computed it."""

    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True, sort_order=-3)


class OfBridge(OfRun):
    """The key of a result about a bridge."""

    authority: Mapped[str] = mapped_column(primary_key=True, sort_order=-2)
    bridge_id: Mapped[str] = mapped_column(primary_key=True, sort_order=-1)


class RunJob(OfRun, Base):
    """A finished job of a run.

    results_run_id: the run that computed it, under which the rows of its `tables` are stored.
    digest: of all that it depends on; see `bms.jobs.inputs`.
    settings, given: its own settings as it used them, and those of the assumptions that the user had set.
    inputs: for each job whose results it read, the run that computed those.
    failures: the code and the English of each part of it that failed.
    """

    __tablename__ = "run_jobs"

    job: Mapped[str] = mapped_column(primary_key=True)
    results_run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"))
    digest: Mapped[str]
    seconds: Mapped[float]
    details: Mapped[dict[str, Any]] = mapped_column(JSON)
    tables: Mapped[list[str]] = mapped_column(JSON)
    settings: Mapped[dict[str, Any]] = mapped_column(JSON)
    given: Mapped[list[str]] = mapped_column(JSON)
    inputs: Mapped[dict[str, int]] = mapped_column(JSON)
    failures: Mapped[list[list[str]]] = mapped_column(JSON)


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
    observed: Mapped[dict[str, list[float]]] = mapped_column(JSON)
    fitted: Mapped[dict[str, list[float]] | None] = mapped_column(JSON)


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


class Target(OfRun, Base):
    """The optimal reliability index for one limit state and class of bridge."""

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


class BridgeState(OfBridge, Base):
    """A bridge's last inspection and its next."""

    __tablename__ = "bridge_states"

    condition: Mapped[str | None]
    worst_member: Mapped[str | None]
    worst_grade: Mapped[str | None]
    last_date: Mapped[dt.date | None]
    due_date: Mapped[dt.date | None]
    status: Mapped[str | None]


class MaintenanceScenario(OfBridge, Base):
    """The eight ways of maintaining a bridge's weakest member. One row holds them all, for a country's sake."""

    __tablename__ = "maintenance_scenarios"

    member: Mapped[str]
    nothing_life_yr: Mapped[float]
    nothing_cost: Mapped[float]
    corrective_1_life_yr: Mapped[float]
    corrective_1_cost: Mapped[float]
    corrective_2_life_yr: Mapped[float]
    corrective_2_cost: Mapped[float]
    corrective_3_life_yr: Mapped[float]
    corrective_3_cost: Mapped[float]
    corrective_4_life_yr: Mapped[float]
    corrective_4_cost: Mapped[float]
    preventive_life_yr: Mapped[float]
    preventive_cost: Mapped[float]
    preventive_1_life_yr: Mapped[float]
    preventive_1_cost: Mapped[float]
    preventive_2_life_yr: Mapped[float]
    preventive_2_cost: Mapped[float]


class ProgrammeItem(OfBridge, Base):
    """The work on one member in one year."""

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
    caution: Mapped[str | None]
    treatment: Mapped[str | None]
    firm: Mapped[bool | None]
    start_year: Mapped[int | None]
    end_year: Mapped[int | None]
    robust: Mapped[bool | None]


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
    treatment: Mapped[str | None]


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


class Fund(OfRun, Base):
    """The money of one group of bridges."""

    __tablename__ = "funds"

    fund: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str | None]
    budget: Mapped[float]
    spent: Mapped[float]
    reserve: Mapped[float | None]


class Goal(OfRun, Base):
    """The least budget for one goal."""

    __tablename__ = "goals"

    name: Mapped[str] = mapped_column(primary_key=True)
    goal_pct: Mapped[float]
    budget: Mapped[float]
    reached_pct: Mapped[float]
    met: Mapped[bool]
    group: Mapped[str | None]
    obstacle: Mapped[str | None]
    bridge_id: Mapped[str | None]


class BaselineYear(OfRun, Base):
    """One year of a rule that the programme is measured against."""

    __tablename__ = "baselines"

    rule: Mapped[str] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)
    cost: Mapped[float]
    poor_area_pct: Mapped[float]
    benefit: Mapped[float]


class Variation(OfRun, Base):
    """The firm projects and the budget for one goal, under one variant of the assumptions."""

    __tablename__ = "sensitivity"

    variant: Mapped[str] = mapped_column(primary_key=True)
    goal: Mapped[str] = mapped_column(primary_key=True)
    price: Mapped[float]
    wear: Mapped[float]
    effect: Mapped[float]
    kept_pct: Mapped[float | None]
    budget: Mapped[float | None]


class ScenarioYear(OfRun):
    """The expected condition of some bridges in one year of one scenario."""

    scenario: Mapped[str] = mapped_column(primary_key=True, sort_order=-2)
    year: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    good_area_pct: Mapped[float]
    fair_area_pct: Mapped[float]
    poor_area_pct: Mapped[float]
    good_count_pct: Mapped[float]
    fair_count_pct: Mapped[float]
    poor_count_pct: Mapped[float]


class Budget(ScenarioYear, Base):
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
    reserve: Mapped[float | None]
    preserve_cost: Mapped[float | None]
    repair_cost: Mapped[float | None]
    strengthen_cost: Mapped[float | None]
    replace_cost: Mapped[float | None]
    practice_benefit: Mapped[float | None]
    firm_gap: Mapped[float | None]


class GroupOutlook(ScenarioYear, Base):
    """The same for the bridges of one region or owner."""

    __tablename__ = "group_outlooks"

    by: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)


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


class ScenarioOutlookYear(NetworkForecast, Base):
    """The same under one scenario of the programme."""

    __tablename__ = "scenario_outlooks"

    scenario: Mapped[str] = mapped_column(primary_key=True)
    group: Mapped[str] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)


class CostsByAction:
    """The named and reserved money of one year."""

    preserve_cost: Mapped[float | None]
    repair_cost: Mapped[float | None]
    strengthen_cost: Mapped[float | None]
    replace_cost: Mapped[float | None]


class CurveYear(NetworkForecast, CostsByAction, Base):
    """One year of all bridges under one multiple of the budget."""

    __tablename__ = "budget_curve"

    budget: Mapped[float] = mapped_column(primary_key=True)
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
