"""What each job leaves beside its tables: a few typed figures, stored as JSON. It loads no numerical library."""

import datetime as dt
from dataclasses import dataclass, field


@dataclass(frozen=True)
class CalibrationBand:
    """Members that were given about the same chance of being poor, and how many of them were."""

    forecast_pct: float
    observed_pct: float
    n: int


@dataclass(frozen=True)
class MethodScore:
    """One method's mean ranked probability and Brier scores, and the share of members that it forecast as poor."""

    rps: float
    brier_poor: float
    poor_pct: float
    poor_pct_error: float
    calibration: list[CalibrationBand]


@dataclass(frozen=True)
class KindScore:
    """Each method's mean ranked probability score on one kind of member."""

    member: str
    n: int
    forecast: float
    markov: float
    no_change: float


@dataclass(frozen=True)
class Hindcast:
    """A row of the table `hindcasts`."""

    origin: int
    year: int
    group: str
    good_area_pct: float
    poor_area_pct: float
    poor_area_low_pct: float
    poor_area_high_pct: float
    poor_count: float
    cost: float
    good_count: float
    found_poor_area_pct: float
    found_poor_count: int
    found_good_area_pct: float
    found_good_count: int
    no_change_poor_area_pct: float
    no_change_poor_count: int
    no_change_good_area_pct: float
    no_change_good_count: int
    bridges: int
    basis: str


@dataclass(frozen=True)
class Backtest:
    """A forecast from the end of `origin`, scored on `n` grades of the later `years`.

    hindcasts: the same forecast added up for the network. A night stores its own in a table instead.
    """

    origin: int
    horizon: int
    years: list[int]
    basis: list[str]
    n: int
    observed_poor_pct: float
    scores: dict[str, MethodScore]
    gain_over_markov_pct: float
    gain_interval_pct: list[float]
    rps_by_member: list[KindScore]
    hindcasts: list[Hindcast] = field(default_factory=list)


@dataclass(frozen=True)
class ElementTest:
    """Whether the elements of one kind of member foretold its next ratings, on `bridges` that were held out in turn.

    gain_pct: the fall in the logarithmic loss, with its 95% interval.
    pace_ratio: the pace of a member whose elements are at the 90th percentile of wear for its rating, over the 10th.
    used: whether the forecast has that effect.
    """

    member: str
    bridges: int
    gain_pct: float
    gain_low_pct: float
    gain_high_pct: float
    pace_ratio: float
    used: bool


@dataclass(frozen=True)
class FitBasis:
    """The run that made the fits, its day, and the facts that it had.

    imports: the number and a digest of each. members: each kind that standing bridges had, with its scale.
    """

    run_id: int
    day: dt.date
    imports: list[tuple[int, str]]
    bridges: int
    grades: int
    works: int
    members: list[tuple[str, str]]


@dataclass(frozen=True)
class RefitDetails:
    """The figures of the deterioration model that are not in its tables; see `bms.condition.model.Model`.

    fitted: what the fits rest on, which may be an earlier run's facts. None in the results of an earlier release.
    new_facts: the grades and works that have come since, if the fits were kept.
    imports: those that this run had, as in `FitBasis`.
    """

    lag_yr: float
    wear_error: float = 0.0
    work_error: float = 0.0
    element_tests: list[ElementTest] = field(default_factory=list)
    fitted: FitBasis | None = None
    new_facts: int | None = None
    imports: list[tuple[int, str]] = field(default_factory=list)


@dataclass(frozen=True)
class OutlookDetails:
    """What the history says of the agency's spending, and of the forecasts of members.

    past_spending: the mean yearly cost of the last ten years' work, at the prices in use. None if it shows no work.
    price_factor: by which the default prices are scaled. price_basis: what they are scaled to, `past spending` or
        `recorded costs`; None if they are not.
    replaced_share: of the deck area that came to an end, the share that had a successor, and so a price.
    backtest: None without two years of grades.
    tested_in: the run that made the backtest and the hindcasts, which later runs may keep.
    """

    past_spending: float | None
    backtest: Backtest | None
    price_factor: float = 1.0
    price_basis: str | None = None
    replaced_share: float = 1.0
    tested_in: int | None = None


@dataclass(frozen=True)
class TargetDetails:
    """The design `code` whose targets stand beside the optimal ones."""

    code: str


@dataclass(frozen=True)
class ProfileDetails:
    """The reliability index at which repair falls due, on ordinary and on major bridges."""

    ordinary_repair_beta: float
    major_repair_beta: float


@dataclass(frozen=True)
class SearchEnd:
    """Where one kind of search for the multipliers ended. The fields are those of the planner's `Kind` and `Prices`."""

    measures: list[int]
    at_any_price: bool
    first_year: int
    of_limits: list[list[float]]
    of_targets: list[float]
    level: float
    hessian: list[list[float]] | None


@dataclass(frozen=True)
class GoalFound:
    """The least yearly `amount` for a goal, and the share that it `reached`. obstacle: the position of a bridge."""

    name: str
    limit: float
    amount: float
    reached: float
    obstacle: int | None


@dataclass(frozen=True)
class FullStudy:
    """What a night that solved all budgets found; see `bms.planning.carrying`.

    digest, amounts, shares, good_shares: by which a later night tells whether its problem is about the same.
    ceiling, floor: the poor shares that keep the programme in line with the next smaller and the next larger budget.
    is_at_ceiling: whether it had to be held to the first.
    """

    digest: str
    amounts: list[float]
    shares: list[float]
    good_shares: list[float]
    goals: list[GoalFound]
    ceiling: float | None
    floor: float | None
    is_at_ceiling: bool
    searches: list[SearchEnd]


@dataclass(frozen=True)
class Solved:
    """The last run that solved all budgets, goals and variants, as of its `day`, and what later runs need of it.

    undecided: the study without the planner's decisions, if there are any.
    values: the rows of the value curve, which no table stores.
    """

    run_id: int
    day: dt.date
    study: FullStudy
    undecided: FullStudy | None
    values: list[tuple[str, str, str, float, float, float]]


@dataclass(frozen=True)
class ScheduleDetails:
    """What a programme rests on. Amounts are in the currency of the settings.

    budget, mean_budget: the first year's, and the mean of all years.
    budget_share_pct: `mean_budget` over `replacement_value`.
    multiples: of the budget, by the name of each scenario.
    compared: whether there was an earlier programme to compare with.
    commitments_outside: committed works beyond the programme's years, or on bridges that are gone.
    awaiting_record: the authority and identifier of each poor bridge whose mending is committed for the present year.
    size_assumed, traffic_assumed: numbers of bridges.
    budget_basis: with no budget given, whether it is the `past spending` or a `share` of the value.
    goals_kept: the names of the goals that the programme is held to.
    scenarios_kept: whether the other budgets, the goals' budgets and the variants are still those that were `solved`.
    """

    budget: float
    mean_budget: float
    budget_given: bool
    budget_share_pct: float
    replacement_value: float
    multiples: dict[str, float]
    compared: bool
    commitments_outside: int
    awaiting_record: list[tuple[str, str]]
    size_assumed: int
    traffic_assumed: int
    budget_basis: str = "share"
    goals_kept: list[str] = field(default_factory=list)
    solved: Solved | None = None
    scenarios_kept: bool = False


@dataclass(frozen=True)
class StudyDetails:
    """The studies leave nothing but their table."""


@dataclass(frozen=True)
class ReportDetails:
    """The name of the report's dated `folder`, its page and workbook, and any texts that had no translation."""

    folder: str
    files: list[str]
    untranslated: list[str]
