"""A seismic study, as its case file states it."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from bms.domain.messages import studies as faults
from bms.settings.cases.common import Case, CoefficientOfVariation
from bms.settings.parameters import NonNegative, Positive, Section, Share


class Hazard(Section):
    """The yearly rate at which each peak ground acceleration is exceeded. Weaker earthquakes do no damage."""

    pga_g: tuple[Annotated[float, Field(ge=0.001, le=10)], ...] = Field(min_length=2)
    exceeded_per_yr: tuple[Positive, ...]

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if len(self.pga_g) != len(self.exceeded_per_yr):
            raise ValueError(faults.UNEQUAL_LENGTHS(first="pga_g", second="exceeded_per_yr"))
        accelerations_rise = all(weaker < stronger for weaker, stronger in pairwise(self.pga_g))
        rates_fall = all(commoner > rarer for commoner, rarer in pairwise(self.exceeded_per_yr))
        if not (accelerations_rise and rates_fall):
            raise ValueError(faults.HAZARD_OUT_OF_ORDER())
        return self


class Motions(Section):
    """The ground motions: `histories` of them, each scaled to `intensities` peak accelerations.

    `records` names files of accelerations at `time_step_s`, beside the case. Without them, motions are simulated.
    """

    histories: int = Field(default=200, ge=10, le=5000)
    intensities: int = Field(default=10, ge=3, le=40)
    seed: int = Field(default=0, ge=0)
    duration_s: float = Field(default=20, ge=2, le=200)
    time_step_s: float = Field(default=0.01, ge=0.001, le=0.05)
    ground_frequency_hz: float = Field(default=2.5, ge=0.3, le=15)
    ground_damping: float = Field(default=0.6, ge=0.05, le=0.95)
    records: tuple[str, ...] = ()


class Pier(Section):
    """One kind of pier, of which the bridge has `count`.

    `period_s` is its uncracked period, and `yield_g` its yield force over the weight that it carries.
    It cracks at `cracking_share` of that force, yields at a secant stiffness of `yield_stiffness_share` of the first,
    and then hardens at `hardening_share` of the first. `ductility` is the ultimate over the yield displacement.
    """

    count: int = Field(default=1, ge=1, le=200)
    period_s: float = Field(ge=0.05, le=10)
    yield_g: float = Field(ge=0.005, le=5)
    ductility: float = Field(default=6, ge=1, le=30)
    cracking_share: float = Field(default=0.35, gt=0, lt=1)
    yield_stiffness_share: float = Field(default=0.5, gt=0, lt=1)
    hardening_share: float = Field(default=0.02, ge=0, lt=1)
    damping: float = Field(default=0.05, ge=0, le=0.5)
    energy_factor: Share = 0.1
    strength_cov: CoefficientOfVariation = 0.15
    ductility_cov: CoefficientOfVariation = 0.25

    @property
    def cracked_share(self) -> float:
        """The stiffness between cracking and yield, over the first."""
        return (1 - self.cracking_share) / (1 / self.yield_stiffness_share - self.cracking_share)

    @model_validator(mode="after")
    def _softens(self) -> Self:
        if self.hardening_share >= self.cracked_share:
            raise ValueError(faults.HARDENING_TOO_STIFF(share=self.cracked_share))
        return self


class Fragility(Section):
    """Lognormal fragility curves of the whole bridge: two median accelerations, and the sigma of their logarithm."""

    beyond_repair_median_g: Positive
    collapse_median_g: Positive
    dispersion: float = Field(ge=0.01, le=3)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.collapse_median_g <= self.beyond_repair_median_g:
            raise ValueError(faults.KEY_NOT_ABOVE(key="collapse_median_g", limit="beyond_repair_median_g"))
        return self


class Expected(Section):
    """Present values over the whole life, from an analysis of the user's own."""

    repair_cost: NonNegative
    human_cost: NonNegative
    road_user_cost: NonNegative
    collapse_probability: Share | None = None
    beyond_repair_probability: Share | None = None


class Level(Section):
    """One design or retrofit, described by its `piers`, by its `fragility` or by its `expected` costs.

    For a retrofit, `initial_cost` is that of the works, and `bridge_value` that of a new bridge.
    """

    name: str
    initial_cost: NonNegative
    bridge_value: NonNegative | None = None
    piers: tuple[Pier, ...] = Field(default=(), max_length=10)
    fragility: Fragility | None = None
    expected: Expected | None = None

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if sum(map(bool, (self.piers, self.fragility, self.expected))) != 1:
            raise ValueError(faults.ONE_LEVEL_SOURCE())
        return self


class Damage(Section):
    """The damage indices D at which the bridge is beyond repair and collapses, and what damage costs.

    Repair costs `repair_factor` D^`repair_power` of the bridge's value, and replacement `replace_factor` of it.
    """

    beyond_repair: Positive = 0.4
    collapse: Positive = 0.8
    repair_factor: NonNegative = 2.0
    repair_power: Positive = 2.0
    replace_factor: NonNegative = 1.15
    inspection_days: NonNegative = 1
    repair_days: NonNegative = 60
    replace_days: NonNegative = 365

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.collapse <= self.beyond_repair:
            raise ValueError(faults.KEY_NOT_ABOVE(key="collapse", limit="beyond_repair"))
        return self


class People(Section):
    """What sets the number of people on the bridge, and the shares of them that a collapse kills and injures."""

    length_m: Positive
    lanes: int = Field(ge=1)
    speed_kmh: NonNegative = 60
    free_speed_kmh: Positive = 80
    jam_density_per_km: Positive = 160
    killed_share: Share = 0.3
    injured_share: Share = 0.5
    cost_per_death: NonNegative
    cost_per_injury: NonNegative

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.speed_kmh > self.free_speed_kmh:
            raise ValueError(faults.KEY_ABOVE(key="speed_kmh", limit="free_speed_kmh"))
        return self


class Vehicles(Section):
    """One class of vehicle. An hour of each occupant's time has one value on business, and another in private."""

    adt: NonNegative
    occupancy: Positive = 1.5
    business_share: Share = 0.3
    business_cost_per_hour: NonNegative
    private_cost_per_hour: NonNegative
    running_cost_per_km: NonNegative


class Detour(Section):
    """How much farther and longer each vehicle travels while the bridge is closed."""

    extra_km: NonNegative
    extra_minutes: NonNegative


class Study(Case):
    """The seismic levels to choose from, the hazard, and what is at risk.

    `money_unit` is what 1 stands for in every amount, such as a million. The regional economy loses `regional_ratio`
    times what road users lose. `pier_correlation` is between the strengths of two piers, and between their ductilities.
    `in_programme` offers the cheapest level to the programme, as a retrofit of the level that costs nothing.
    """

    in_programme: bool = False
    money_unit: Positive = 1
    life_yr: float = Field(default=50, ge=1, le=300)
    discount_rate: Annotated[float, Field(ge=0, le=0.3)] = 0.04
    regional_ratio: float = Field(default=1, ge=0, le=10)
    pier_correlation: Share = 0.5
    levels: tuple[Level, ...] = Field(min_length=1, max_length=20)
    hazard: Hazard | None = None
    motions: Motions = Motions()
    damage: Damage = Damage()
    people: People | None = None
    vehicles: dict[str, Vehicles] = Field(default_factory=dict)
    detour: Detour | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.hazard is None and not all(level.expected for level in self.levels):
            raise ValueError(faults.NO_HAZARD())
        if bool(self.vehicles) != bool(self.detour) or (self.people and not self.vehicles):
            raise ValueError(faults.TRAFFIC_INCOMPLETE())
        if len({level.name for level in self.levels}) < len(self.levels):
            raise ValueError(faults.SAME_LEVELS())
        if self.in_programme and not (self.bridge_id and any(level.initial_cost == 0 for level in self.levels)):
            raise ValueError(faults.NOT_A_RETROFIT())
        return self
