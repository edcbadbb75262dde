"""A life-cycle comparison, as its case file states it."""

from collections.abc import Collection
from typing import Annotated, Self

from pydantic import Field, model_validator

from bms.economics import published
from bms.settings.cases.common import Case
from bms.settings.parameters import NonNegative, Positive, Section, Share, Statistics

Years = Annotated[float, Field(ge=0.25, le=1000)]
Scatter = Annotated[float, Field(ge=0, le=1)]


class Action(Section):
    """It costs the component's quantity times `treated_share` times `unit_cost`."""

    cycle_yr: Years
    unit_cost: NonNegative
    treated_share: Share = 1.0
    traffic_days: NonNegative = 0


class Estimate(Section):
    age_yr: NonNegative
    index: float
    weight: Positive = 1.0


class ResistanceLoss(Section):
    """The strength that is left at some ages, as shares of that when new."""

    beta_new: Positive = Field(le=10)
    ages_yr: tuple[Positive, ...] = Field(min_length=1)
    strength_ratios: tuple[Annotated[float, Field(gt=0, le=1)], ...]
    resistance: Statistics = (1.229, 0.130)
    dead_load_ratio: Share = 0.75

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        if len(self.ages_yr) != len(self.strength_ratios):
            raise ValueError("ages_yr and strength_ratios must be equally long")
        return self


class LineSource(Section):
    """An index against age: `published`; or `intercept` and `fall_per_yr`; or fitted to `inspections` of a member in
    the database and to `experts`; or from `resistance_loss`. Work raises it by `step`, or else to as new."""

    published: str | None = None
    intercept: Positive | None = None
    fall_per_yr: Positive | None = None
    inspections: str | None = None
    experts: tuple[Estimate, ...] = ()
    resistance_loss: ResistanceLoss | None = None
    step: Annotated[float, Field(ge=0.05)] | None = None
    initiation_yr: NonNegative = 0

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        sources = (
            self.published,
            self.intercept or self.fall_per_yr,
            self.inspections or self.experts,
            self.resistance_loss,
        )
        if sum(map(bool, sources)) != 1 or (self.intercept is None) != (self.fall_per_yr is None):
            raise ValueError(
                "give just one of: published; intercept and fall_per_yr; inspections or experts; resistance_loss"
            )
        return self


class Component(Section):
    """Under the performance-based method, `condition` times the repairs, `reliability` the strengthening, and the life
    the replacements. An action without its line, and each of `other`, keeps its cycle from the last replacement."""

    unit: str = ""
    repair: Action | None = None
    strengthen: Action | None = None
    replace: Action | None = None
    other: dict[str, Action] = Field(default_factory=dict)
    condition: LineSource | None = None
    reliability: LineSource | None = None
    redundant: bool = True
    published_life: str | None = None
    life_yr: Annotated[float, Field(ge=1, le=1000)] | None = None
    life_cov: Scatter = 0.1

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        named: dict[str, tuple[object, Collection[str]]] = {
            "condition.published": (self.condition and self.condition.published, published.CONDITION_LINES),
            "reliability.published": (self.reliability and self.reliability.published, published.RELIABILITY_LINES),
            "published_life": (self.published_life, published.LIVES),
        }
        for key, (name, table) in named.items():
            if name and name not in table:
                raise ValueError(f"{key} '{name}' is not one of: {', '.join(table)}")
        if (self.condition and self.condition.resistance_loss) or (self.reliability and self.reliability.inspections):
            raise ValueError("inspections give a condition line, and resistance_loss a reliability line")
        if (self.life_yr or self.published_life) and not self.replace:
            raise ValueError("a life needs a replace action, for its cost")
        if {"repair", "strengthen", "replace"} & set(self.other):
            raise ValueError("other needs names that are not repair, strengthen or replace")
        return self


class Alternative(Section):
    """`failure_cost` is the loss if a component with a reliability line fails."""

    name: str
    construction_cost: NonNegative
    disposal_cost: NonNegative = 0
    failure_cost: NonNegative = 0
    quantities: dict[str, NonNegative]


class Traffic(Section):
    adt: NonNegative = 0
    normal_speed_kmh: Positive = 100
    slowed_speed_kmh: Positive = 20
    zone_km: NonNegative = 1
    time_per_vehicle_hour: NonNegative = 0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.slowed_speed_kmh > self.normal_speed_kmh:
            raise ValueError("slowed_speed_kmh is above normal_speed_kmh")
        if self.adt and "time_per_vehicle_hour" not in self.model_fields_set:
            raise ValueError("adt needs time_per_vehicle_hour, the value of an hour lost")
        return self


class Sampling(Section):
    """Coefficients of variation of lognormal factors, and the standard deviation of the discount rate."""

    samples: int = Field(default=10_000, ge=10, le=200_000)
    seed: int = Field(default=0, ge=0)
    cycle_cov: Scatter = 0.15
    fall_cov: Scatter = 0.15
    unit_cost_cov: Scatter = 0.2
    construction_cov: Scatter = 0.05
    discount_rate_sd: Annotated[float, Field(ge=0, le=0.1)] = 0.005


class Comparison(Case):
    period_yr: float = Field(default=100, ge=1, le=300)
    discount_rate: Annotated[float, Field(ge=0, le=0.3)] = 0.035
    repair_at_index: Positive = 2.0
    strengthen_at_beta: Positive = 2.5
    strengthen_at_beta_without_redundancy: Positive = 3.5
    traffic: Traffic = Traffic()
    sampling: Sampling = Sampling()
    components: dict[str, Component]
    alternatives: tuple[Alternative, ...] = Field(min_length=1, max_length=20)

    @model_validator(mode="after")
    def _parts_exist(self) -> Self:
        for at, each in enumerate(self.alternatives, 1):
            if unknown := [name for name in each.quantities if name not in self.components]:
                raise ValueError(f"alternatives[{at}].quantities.{unknown[0]} is not under components")
        if len({each.name for each in self.alternatives}) < len(self.alternatives):
            raise ValueError("two alternatives have the same name")
        return self
