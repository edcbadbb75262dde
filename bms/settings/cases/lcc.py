"""A life-cycle comparison, as its case file states it."""

from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from bms.domain.degradation import CONDITION_LINES, RELIABILITY_LINES, REPLACEMENT_LIVES
from bms.domain.messages import studies as faults
from bms.settings.cases.common import Case, CoefficientOfVariation
from bms.settings.parameters import NonNegative, Positive, Section, Share, Statistics

Years = Annotated[float, Field(ge=0.25, le=1000)]
# For each key of a start, the key that its component must have.
_NEEDED_BY_START = {"condition": "condition", "reliability": "reliability", "life_left_yr": "replace"}


def _check_published(key: str, name: str | None, choices: Collection[str]) -> None:
    if name and name not in choices:
        raise ValueError(faults.NOT_PUBLISHED(key=key, name=name, choices=", ".join(choices)))


def _check_equally_long(section: Section, first: str, second: str) -> None:
    if len(getattr(section, first)) != len(getattr(section, second)):
        raise ValueError(faults.UNEQUAL_LENGTHS(first=first, second=second))


class Action(Section):
    """One kind of work on a component.

    It costs the component's quantity times `treated_share` times `unit_cost`, and slows traffic for `traffic_days`.
    """

    cycle_yr: Years
    unit_cost: NonNegative
    treated_share: Share = 1.0
    traffic_days: NonNegative = 0


class Estimate(Section):
    """The index that an expert expects at an age. In a fit, it counts as `weight` inspected members."""

    age_yr: NonNegative
    index: float
    weight: Positive = 1.0


class Forecast(Section):
    """The index that a model of deterioration expects at some ages, with no major work."""

    ages_yr: tuple[NonNegative, ...] = Field(min_length=2)
    indices: tuple[float, ...]

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        _check_equally_long(self, "ages_yr", "indices")
        return self


class ResistanceLoss(Section):
    """The strength that is left at some ages, as shares of that when new."""

    beta_new: Positive = Field(le=10)
    ages_yr: tuple[Positive, ...] = Field(min_length=1)
    strength_ratios: tuple[Annotated[float, Field(gt=0, le=1)], ...]
    resistance: Statistics = (1.229, 0.130)
    dead_load_ratio: Share = 0.75

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        _check_equally_long(self, "ages_yr", "strength_ratios")
        return self


class LineSource(Section):
    """Where a degradation line comes from. Work raises the index by `step`, or else to as new.

    The line is one of: `published`; given as `intercept` and `fall_per_yr`; fitted to the `inspections` of a member
    in the database, to `experts` and to a `forecast`; or computed from `resistance_loss`.
    """

    published: str | None = None
    intercept: Positive | None = None
    fall_per_yr: Positive | None = None
    inspections: str | None = None
    experts: tuple[Estimate, ...] = ()
    forecast: Forecast | None = None
    resistance_loss: ResistanceLoss | None = None
    step: Annotated[float, Field(ge=0.05)] | None = None
    initiation_yr: NonNegative = 0

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = (
            self.published,
            self.intercept or self.fall_per_yr,
            self.inspections or self.experts or self.forecast,
            self.resistance_loss,
        )
        if sum(map(bool, sources)) != 1 or (self.intercept is None) != (self.fall_per_yr is None):
            raise ValueError(faults.ONE_LINE_SOURCE())
        return self


class Yearly(Section):
    """What a year at each condition index brings: upkeep for each unit of the component, and a chance of failure.

    Between two indices the figures are interpolated. Beyond the first or last they stay as they are there.
    """

    indices: tuple[float, ...] = Field(min_length=1)
    unit_costs: tuple[NonNegative, ...]
    failure_chances: tuple[Share, ...] = ()

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        _check_equally_long(self, "indices", "unit_costs")
        if self.failure_chances:
            _check_equally_long(self, "indices", "failure_chances")
        if any(better <= worse for better, worse in pairwise(self.indices)):
            raise ValueError(faults.KEY_MUST_FALL(key="indices"))
        return self


class Component(Section):
    """A part of the bridge, and the work that it needs.

    By performance, `condition` times the repairs, `reliability` the strengthening, and the life the replacements.
    An action without its line, and any action under `other`, keeps its cycle from the last replacement.
    The bridge is poor while a `structural` component is.
    """

    unit: str = ""
    repair: Action | None = None
    strengthen: Action | None = None
    replace: Action | None = None
    other: dict[str, Action] = Field(default_factory=dict)
    condition: LineSource | None = None
    reliability: LineSource | None = None
    yearly: Yearly | None = None
    structural: bool = True
    redundant: bool = True
    published_life: str | None = None
    life_yr: Annotated[float, Field(ge=1, le=1000)] | None = None
    life_cov: CoefficientOfVariation = 0.1

    def actions(self) -> dict[str, Action]:
        """Every action that the component has, by name."""
        standard = {"repair": self.repair, "strengthen": self.strengthen, "replace": self.replace}
        return {name: action for name, action in standard.items() if action} | self.other

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.condition:
            _check_published("condition.published", self.condition.published, CONDITION_LINES)
        if self.reliability:
            _check_published("reliability.published", self.reliability.published, RELIABILITY_LINES)
        _check_published("published_life", self.published_life, REPLACEMENT_LIVES)
        if (self.condition and self.condition.resistance_loss) or (self.reliability and self.reliability.inspections):
            raise ValueError(faults.WRONG_LINE_SOURCE())
        if (self.life_yr or self.published_life) and not self.replace:
            raise ValueError(faults.LIFE_WITHOUT_REPLACE())
        if self.yearly and not self.condition:
            raise ValueError(faults.KEY_NEEDS(key="yearly", other="condition"))
        if {"repair", "strengthen", "replace"} & set(self.other):
            raise ValueError(faults.RESERVED_ACTION())
        return self


class Start(Section):
    """A component that is not new when the period begins.

    An index that is left out is that of its line at `age_yr`. Unless `life_left_yr` is given, what is left is its life
    less its age.
    """

    age_yr: NonNegative = Field(default=0, le=1000)
    condition: NonNegative | None = None
    reliability: NonNegative | None = None
    life_left_yr: NonNegative | None = Field(default=None, le=1000)


class Alternative(Section):
    """One design, or one course for a standing bridge, with its `quantities` by component.

    Its construction slows traffic for `traffic_days`. `failure_cost` is the loss if a component fails.
    A component is new at first, unless it is in `starts`.
    """

    name: str
    construction_cost: NonNegative
    disposal_cost: NonNegative = 0
    failure_cost: NonNegative = 0
    traffic_days: NonNegative = 0
    quantities: dict[str, NonNegative]
    starts: dict[str, Start] = Field(default_factory=dict)


class Traffic(Section):
    """The vehicles a day that work slows over `zone_km`, and the value of an hour that one of them loses.

    `detour_cost_per_yr` is what road users lose in a year in which the bridge is poor.
    """

    adt: NonNegative = 0
    normal_speed_kmh: Positive = 100
    slowed_speed_kmh: Positive = 20
    zone_km: NonNegative = 1
    time_per_vehicle_hour: NonNegative = 0
    detour_cost_per_yr: NonNegative = 0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.slowed_speed_kmh > self.normal_speed_kmh:
            raise ValueError(faults.KEY_ABOVE(key="slowed_speed_kmh", limit="normal_speed_kmh"))
        if self.adt and "time_per_vehicle_hour" not in self.model_fields_set:
            raise ValueError(faults.TRAFFIC_WITHOUT_VALUE())
        return self


class Sampling(Section):
    """Coefficients of variation of lognormal factors, and the standard deviation of the discount rate."""

    samples: int = Field(default=10_000, ge=10, le=200_000)
    seed: int = Field(default=0, ge=0)
    cycle_cov: CoefficientOfVariation = 0.15
    fall_cov: CoefficientOfVariation = 0.15
    unit_cost_cov: CoefficientOfVariation = 0.2
    construction_cov: CoefficientOfVariation = 0.05
    discount_rate_sd: Annotated[float, Field(ge=0, le=0.1)] = 0.005


class Comparison(Case):
    """Design alternatives, the components that they are built of, and the indices at which work is due.

    A component is poor at or under `poor_at_index`. One that starts so is beyond repair until it is replaced.
    With `residual_value`, the life that is left at the end of the period is credited.
    """

    period_yr: float = Field(default=100, ge=1, le=300)
    discount_rate: Annotated[float, Field(ge=0, le=0.3)] = 0.035
    repair_at_index: Positive = 2.0
    poor_at_index: Positive | None = None
    residual_value: bool = False
    strengthen_at_beta: Positive = 2.5
    strengthen_at_beta_without_redundancy: Positive = 3.5
    traffic: Traffic = Traffic()
    sampling: Sampling = Sampling()
    components: dict[str, Component]
    alternatives: tuple[Alternative, ...] = Field(min_length=1, max_length=20)

    @model_validator(mode="after")
    def _parts_exist(self) -> Self:
        for number, alternative in enumerate(self.alternatives, 1):
            for name in alternative.quantities:
                if name not in self.components:
                    raise ValueError(faults.UNKNOWN_COMPONENT(key=f"alternatives[{number}].quantities.{name}"))
        if len({alternative.name for alternative in self.alternatives}) < len(self.alternatives):
            raise ValueError(faults.SAME_ALTERNATIVES())
        return self

    @model_validator(mode="after")
    def _starts_fit(self) -> Self:
        for number, alternative in enumerate(self.alternatives, 1):
            for name, start in alternative.starts.items():
                key = f"alternatives[{number}].starts.{name}"
                if name not in alternative.quantities:
                    raise ValueError(faults.START_NOT_A_PART(key=key))
                for own, needed in _NEEDED_BY_START.items():
                    if getattr(start, own) is not None and getattr(self.components[name], needed) is None:
                        raise ValueError(faults.KEY_NEEDS(key=f"{key}.{own}", other=f"components.{name}.{needed}"))
        return self

    @model_validator(mode="after")
    def _poor_is_defined(self) -> Self:
        if self.poor_at_index is None and self.traffic.detour_cost_per_yr:
            raise ValueError(faults.KEY_NEEDS(key="traffic.detour_cost_per_yr", other="poor_at_index"))
        if self.poor_at_index is not None and self.repair_at_index <= self.poor_at_index:
            raise ValueError(faults.KEY_NOT_ABOVE(key="repair_at_index", limit="poor_at_index"))
        return self
