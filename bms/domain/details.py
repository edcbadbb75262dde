"""What each job leaves beside its tables: a few typed figures, stored as JSON. It loads no numerical library."""

from dataclasses import dataclass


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
class Backtest:
    """A forecast from the end of `origin`, scored on `n` grades of the later `years`."""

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


@dataclass(frozen=True)
class RefitDetails:
    """`lag_yr` is that of the deterioration model. There is no `backtest` without two years of grades."""

    lag_yr: float
    backtest: Backtest | None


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
class ScheduleDetails:
    """What a programme rests on. Amounts are in the currency of the settings.

    budget, mean_budget: the first year's, and the mean of all years.
    budget_share_pct: `mean_budget` over `replacement_value`.
    multiples: of the budget, by the name of each scenario.
    compared: whether there was an earlier programme to compare with.
    commitments_outside: committed works beyond the programme's years, or on bridges that are gone.
    awaiting_record: the authority and identifier of each poor bridge whose mending is committed for the present year.
    size_assumed, traffic_assumed: numbers of bridges.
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


@dataclass(frozen=True)
class StudyDetails:
    """The studies leave nothing but their table."""


@dataclass(frozen=True)
class ReportDetails:
    """The name of the report's dated `folder`, its page and workbook, and any texts that had no translation."""

    folder: str
    files: list[str]
    untranslated: list[str]
