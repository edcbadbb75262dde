"""What the methods assume, as frozen values with defaults. `bms init` prints the descriptions as comments."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from bms.domain.members import SHORT_LIVED
from bms.domain.scales import LETTER_EDGES

Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


class Section(BaseModel):
    """A part of the settings. It cannot be changed, and an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class MemberKind(Section):
    """What one kind of member counts for in its bridge."""

    weight: Positive = Field(default=5, description="Weight in the letter grade of a bridge")
    cost_share: Share = Field(default=0.05, description="Cost of a new member, as a share of the cost of a new bridge")
    structural: bool = Field(default=False, description="Whether the bridge is only as safe as this member")
    short_lived: bool = Field(default=False, description="Whether it is renewed by its life. A structural one never is")


def renewed_kinds(kinds: Mapping[str, MemberKind]) -> list[str]:
    """The kinds of member that are renewed by their lives."""
    return [name for name, kind in kinds.items() if kind.short_lived and not kind.structural]


MEMBERS = {
    name: MemberKind(weight=weight, cost_share=share, structural=structural, short_lived=name in SHORT_LIVED)
    for name, weight, share, structural in [
        ("bridge", 100, 1.00, True),
        ("deck", 18, 0.30, True),
        ("superstructure", 25, 0.40, True),
        ("substructure", 13, 0.30, True),
        ("culvert", 100, 1.00, True),
        ("girder", 20, 0.30, True),
        ("foundation", 7, 0.15, True),
        ("cable", 20, 0.15, True),
        ("pylon", 13, 0.15, True),
        ("secondary", 5, 0.05, False),
        ("bearing", 9, 0.03, False),
        ("joint", 9, 0.02, False),
        ("pavement", 7, 0.03, False),
        ("coating", 3, 0.05, False),
        ("drainage", 3, 0.01, False),
        ("railing", 2, 0.02, False),
    ]
}


class Treatment(Section):
    """What one action costs and does."""

    cost_share: Annotated[float, Field(gt=0)] = Field(description="Cost, as a share of the cost of a new member")
    recovery: Share = Field(description="Share of the member's defects that it removes. If set, no effect is learnt")
    days: NonNegative = Field(description="Days of traffic control")


def _treatment(cost_share: float, recovery: float, days: float) -> Treatment:
    """With no field counted as the user's, so that Korean defaults can take its place."""
    return Treatment.model_construct(set(), cost_share=cost_share, recovery=recovery, days=days)


# Strengthening costs FHWA's share for rehabilitating a poor bridge. The other figures are assumptions.
TREATMENTS = {
    "preserve": _treatment(0.03, 0.08, 3),
    "repair": _treatment(0.20, 0.40, 20),
    "strengthen": _treatment(0.68, 0.75, 60),
    "replace": _treatment(1.00, 1.00, 120),
}


class Lifetimes(Section):
    """How lifetime distributions are fitted and chosen."""

    min_events: int = Field(default=10, ge=3, description="Fewest ended lives that a fit may rest on")
    rank_by: Literal["aic", "anderson_darling"] = Field(
        default="aic", description="How the family is chosen: aic or anderson_darling"
    )
    group_by: Literal["none", "material", "structure_type", "exposure", "owner", "region"] = Field(
        default="material", description="Also fit lives by material, structure_type, exposure, owner or region; or none"
    )
    treatment: Literal["corrected", "published"] = Field(
        default="corrected",
        description="corrected; or published, which ignores censoring and late entry as the source studies do",
    )
    large_change: Positive = Field(default=0.2, description="Flag a mean life that moves by this share between runs")
    refit_share: float = Field(
        default=0.005,
        ge=0,
        le=1,
        description="Within a month, keep the fits until new records exceed this share of the grades and works",
    )


class Reliability(Section):
    """The reliability profile of a member, and the levels at which work falls due."""

    beta_new: Positive = Field(default=3.33429, gt=3, le=8, description="Reliability index of a new member")
    repair_beta: Positive = Field(
        default=2.25, description="Repair falls due at this index, or at the optimal target if that is higher"
    )
    replace_beta: Positive = Field(default=1.5, description="Replacement falls due at this index")
    end_of_life_share: Share = Field(default=0.60, lt=1, description="Remaining life ends at this share of beta_new")
    alpha: Positive = Field(
        default=2,
        ge=0.25,
        le=4,
        description="Exponent of a profile: 2 for salt attack, 1 for rebar corrosion, 0.5 for chloride ingress",
    )
    pace: Literal["observed", "paper"] = Field(
        default="observed", description="observed, to follow each member's forecast; or paper, for the parabola"
    )
    poor_chance: float = Field(
        default=0.25,
        ge=0.01,
        le=0.9,
        description="With the observed pace, a profile turns poor when its forecast chance of being poor reaches this",
    )
    by_service_life: bool = Field(
        default=True,
        description="Whether a bridge that has outlived its service life and is not good is to be replaced",
    )
    judgement: Literal["numeric", "optimistic", "standard", "intermediate", "conservative"] = Field(
        default="standard", description="Fuzzy setting: numeric, optimistic, standard, intermediate or conservative"
    )
    gates: Literal["logical", "drastic"] = Field(default="logical", description="Fault tree gates: logical or drastic")
    grade_peaks: tuple[Share, Share, Share, Share, Share] = Field(
        default=(0.0, 0.20, 0.43, 0.66, 0.95),
        description="The defect index at which each of the fuzzy sets A to E peaks",
    )
    sigma_ln_resistance: Positive = Field(
        default=0.13, description="Standard deviation of the logarithm of resistance, for a measured strength"
    )
    sigma_ln_load: Positive = Field(
        default=0.15, description="Standard deviation of the logarithm of the load effect, for a measured strength"
    )
    dead_to_live: float = Field(
        default=1.0, ge=0.1, le=10, description="Dead load over live load, for the index that a load rating implies"
    )
    least_rated_beta: Positive = Field(
        default=1.75, description="A load rating lowers an index no further than this; at beta_new it has no effect"
    )
    corrective_share: Share = Field(
        default=0.25, gt=0, description="A corrective action raises a member's index by this share of beta_new"
    )
    system_corrective_share: Share = Field(default=0.35, gt=0, description="That share for a whole bridge")
    corrective_step: Positive | None = Field(
        default=None, description="Rise of the index by a corrective action, in place of those shares", examples=[0.8]
    )
    scenario_period_yr: float = Field(
        default=100, ge=10, le=200, description="Years over which the eight maintenance scenarios are costed"
    )
    preventive_every_yr: Positive = Field(default=5, description="Years between visits for preventive work")
    preventive_slowing: Share = Field(default=0.3, le=0.9, description="Share by which preventive work slows ageing")
    major_length_m: Positive = Field(default=500, description="A bridge at least this long is major")
    major_adt: Positive = Field(default=50_000, description="A bridge with at least this many vehicles a day is major")

    def step_of(self, *, system: bool = False) -> float:
        """The rise of the index of a member, or of a whole bridge, by a corrective action."""
        return self.corrective_step or self.beta_new * (
            self.system_corrective_share if system else self.corrective_share
        )

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        if not self.replace_beta < self.repair_beta < self.beta_new:
            raise ValueError("replace_beta must be below repair_beta, and repair_beta below beta_new")
        if not all(
            low < edge < high for (low, high), edge in zip(pairwise(self.grade_peaks), LETTER_EDGES, strict=True)
        ):
            raise ValueError(f"grade_peaks must lie within their letters, whose edges are {LETTER_EDGES}")
        return self


# A bias and a coefficient of variation, and a range.
Statistics = tuple[Annotated[float, Field(ge=0.1, le=10)], Annotated[float, Field(ge=0.001, le=1)]]
Ends = tuple[Annotated[float, Field(ge=0, le=1e6)], Annotated[float, Field(ge=0, le=1e6)]]


class Targets(Section):
    """The loads, resistances and costs behind the optimal reliability targets."""

    design_life_yr: float = Field(default=100, ge=10, le=200, description="Design life behind the optimal targets")
    residual_life_yr: NonNegative | None = Field(
        default=None,
        le=1000,
        description="Mean life left at the design life, in place of the fitted one",
        examples=[23.32],
    )
    benefit_cost_ratio: float = Field(
        default=1, ge=1, le=5, description="Benefit of a bridge over its construction cost"
    )
    demolition_ratio: Share = Field(default=0, description="Cost of demolition, as a share of construction")
    failure_cost_ls1: Ends = Field(
        default=(1, 9),
        description="Range of the cost of failure over that of construction, for all bridges in limit state LS-1",
    )
    failure_cost_ls2: Ends = Field(default=(4, 9), description="That range for all bridges in limit state LS-2")
    failure_cost_ordinary: Ends = Field(default=(1, 4), description="That range for ordinary bridges")
    failure_cost_major: Ends = Field(default=(4, 9), description="That range for major bridges")
    dead_load_ratios: tuple[Share, Share] = Field(
        default=(0.75, 0.3), description="Dead load as a share of all load, in limit states LS-1 and LS-2"
    )
    structural_share: Share = Field(default=0.8, description="Share of the dead load that is not surfacing")
    dead_load: Statistics = Field(
        default=(1.05, 0.10),
        description="Bias and coefficient of variation of the structure's dead load, which is normal",
    )
    surfacing_load: Statistics = Field(
        default=(1.00, 0.25), description="Bias and coefficient of variation of the surfacing load, which is normal"
    )
    live_load: Statistics = Field(
        default=(1.00, 0.20), description="Bias and coefficient of variation of the live load, which is lognormal"
    )
    resistances: dict[str, Statistics] = Field(
        default={
            "moment, RC": (1.229, 0.130),
            "moment, steel": (1.180, 0.093),
            "moment, prestressed": (1.056, 0.073),
            "shear, RC": (1.289, 0.144),
            "shear, steel": (1.224, 0.115),
            "shear, prestressed": (1.274, 0.139),
        },
        min_length=1,
        description="Bias and coefficient of variation of each resistance, which is lognormal",
    )


# By structure type. A span on bearings can also be lost by unseating, if bearings and joints both fail.
TREES = {"default": "OR(structural)"} | dict.fromkeys(
    ("girder", "box girder", "truss"), "OR(structural, AND(bearing, joint))"
)


class Programme(Section):
    """The budgets and the goal of the programme, and how far its optimiser goes."""

    budget: NonNegative | None = Field(default=None, description="Money for each year", examples=[25_000_000])
    policy: Literal["economic", "reliability"] = Field(
        default="economic",
        description="economic, for the greatest saving; or reliability, to fund work in the order that it falls due",
    )
    default_budget_share: Share = Field(
        default=0.005,
        description="With no budget given, and if set or past spending is unknown: this share of the replacement value",
    )
    budget_by_year: dict[int, NonNegative] = Field(
        default={}, description="Years with another budget", examples=[{"2030": 40_000_000}]
    )
    budget_by_group: dict[str, NonNegative] = Field(
        default={},
        description="Owners or regions with their own part of each year's budget",
        examples=[{"County": 5_000_000}],
    )
    groups_by: Literal["owner", "region", "district"] = Field(
        default="owner", description="What the names in budget_by_group are: owner, region or district"
    )
    budget_growth: float = Field(default=0, ge=-0.5, le=0.5, description="Yearly growth of the budgets")
    inflation: float = Field(default=0, ge=-0.5, le=0.5, description="Yearly rise of the prices after the first year")
    carry_over: bool = Field(default=False, description="Whether unspent money passes to later years")
    horizon_yr: int = Field(default=10, ge=1, le=30, description="Years in the programme")
    firm_yr: int = Field(default=2, ge=1, le=30, description="Years in which all money goes to named projects")
    lead_yr: int = Field(
        default=2,
        ge=0,
        le=15,
        description="Years to design and let major work, from the inspection that first shows the need; 1 for won",
    )
    least_gap_yr: int = Field(
        default=5, ge=1, le=30, description="Least years from one project on a bridge to the next"
    )
    discount_rate: Share = Field(default=0.04, description="Real discount rate; 0.045 for won")
    later_money_premium: float = Field(
        default=1.5,
        ge=1,
        le=10,
        description="Work after the horizon counts this many times its cost, as money stays scarce",
    )
    poor_goal_pct: float = Field(default=10, ge=0, le=100, description="Most deck area that may be poor at the horizon")
    good_goal_pct: float | None = Field(
        default=None, ge=0, le=100, description="Least deck area that must be good at the horizon", examples=[30]
    )
    goal_group: Literal["all", "nhs"] = Field(
        default="all", description="The bridges that the goals are about: all, or nhs for the National Highway System"
    )
    hold_goal: bool = Field(
        default=True, description="Whether the programme must hold today's poor share, if its budget can"
    )
    no_poor_goal: bool = Field(
        default=False, description="Whether it is a goal that no bridge be poor (D or E); true for won"
    )
    steadiness: Share = Field(
        default=0.05,
        description="At the same budget, the last run's firm projects are favoured by this share of their cost",
    )
    scenarios: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(
        default=(0.5, 2.0), max_length=8, description="Multiples of the budget to compare"
    )
    curve: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(
        default=(0.25, 0.5, 0.75, 1.5, 2.0, 3.0),
        max_length=20,
        description="Further multiples of the budget, for the curve of condition against budget",
    )
    sensitivity: bool = Field(
        default=True, description="Whether to solve the firm years and the goals again under other assumptions"
    )
    gap: float = Field(
        default=0.001,
        gt=0,
        le=0.1,
        description="The choice of the firm years stops within this share of its upper bound",
    )
    time_limit_s: Positive = Field(
        default=120, description="The optimiser also stops after this many seconds on one budget"
    )
    seed: int = Field(default=0, ge=0, le=1_000_000, description="Seed of the optimiser")


# Won. Treatments are the deck, girder and substructure unit costs of Koo et al. (2013, Table 5, prices of 2003)
# over the assumed cost of a new bridge: their repair of a fifth of the area, and whole repair and strengthening.
KOREAN_PRICES = {
    "replacement_per_m2": 2_500_000,
    "nhs_replacement_per_m2": 2_500_000,
    "project_setup": 10_000_000,
    "detour_per_vehicle_km": 1000,
    "time_per_vehicle_hour": 22_000,
}
KOREAN_COST_SHARES = {"preserve": 0.04, "repair": 0.18, "strengthen": 0.31}
# Repair of a serious defect must begin within a year, and the usual goal is grade C or better for every bridge.
KOREAN_PROGRAMME = {"discount_rate": 0.045, "lead_yr": 1, "no_poor_goal": True}
# PennDOT's steps of payment, at 1,300 won to the dollar.
KOREAN_PAYMENT_STEPS = (6.5e9, 39e9, 65e9, 130e9)
# Project cost over structure cost, by FHWA's Coding Guide (item 96).
PROJECT_FACTOR = 1.5


class Costs(Section):
    """What bridges, work and traffic cost."""

    currency: str = Field(
        default="USD",
        pattern="^[A-Z]{3}$",
        description="Currency of the budget and the five prices below; if unset, KRW for Korean data",
    )
    replacement_per_m2: Positive = Field(default=4120, description="A new bridge, per square metre of deck")
    nhs_replacement_per_m2: Positive = Field(
        default=4620, description="A new bridge on the US National Highway System, per square metre of deck"
    )
    project_factor: Positive | None = Field(
        default=None,
        description="Project cost over structure cost; if unset, 1.5 with the default prices and 1 with your own",
        examples=[1.5],
    )
    past_spending_per_yr: Positive | None = Field(
        default=None,
        description="What you have been spending on bridge work. Default prices are scaled to agree with it",
        examples=[80_000_000],
    )
    payment_steps: tuple[Positive, ...] = Field(
        default=(5e6, 30e6, 50e6, 100e6),
        max_length=9,
        description="A project is paid over one more year for each of these costs that it exceeds",
    )
    project_setup: NonNegative = Field(default=25_000, description="Site set-up and traffic control, once per project")
    detour_per_vehicle_km: NonNegative = Field(
        default=1, description="Time and running cost of a heavy vehicle, per kilometre of detour"
    )
    time_per_vehicle_hour: NonNegative = Field(default=25, description="Value of an hour lost in a work zone")
    detoured_share: Share = Field(
        default=0.01, description="Share of traffic that a poor bridge sends round the detour"
    )
    car_cost_share: Share = Field(default=0.5, description="Cost of a car's detour, as a share of a heavy vehicle's")
    most_restriction_share: NonNegative = Field(
        default=1.0, description="The yearly loss by a closure or a posting levels off at this share of new cost"
    )
    max_detour_km: Positive = Field(
        default=30, description="Longer detours count as this long (NBI codes a dead end as 199)"
    )
    upkeep_shares: tuple[Share, Share, Share, Share, Share] = Field(
        default=(0.001, 0.005, 0.025, 0.08, 0.16),
        description="Yearly reactive upkeep and lost service at grades A to E, as a share of new cost",
    )
    overdue_share: Share = Field(
        default=0.10, description="Each year by which due work is put off costs this share of that work"
    )
    failure_cost_ratio: NonNegative = Field(default=5, description="Loss in a failure, as a multiple of new cost")
    scour_chances: tuple[Share, Share, Share, Share] = Field(
        default=(0.0013, 0.006, 0.01, 0.01),
        description="Yearly chance of failure by scour: if unstable, extensive, imminent, or failed but still standing",
    )
    scour_work_share: Positive = Field(
        default=0.10, description="Cost of scour countermeasures, as a share of the cost of a new bridge"
    )
    least_repair_share: Share = Field(
        default=0.10,
        gt=0,
        description="Least cost of a repair priced by element quantities, as a share of a new member",
    )
    spot_repair_factor: Positive = Field(
        default=2.0, description="Cost of repairing a damaged quantity, as a multiple of building it new"
    )

    @property
    def has_own_prices(self) -> bool:
        """Whether the user has changed the price of a new bridge."""
        defaults = KOREAN_PRICES["replacement_per_m2"], Costs.model_fields["replacement_per_m2"].default
        return self.replacement_per_m2 not in defaults

    @property
    def project_over_structure(self) -> float:
        """The `project_factor` in use."""
        return self.project_factor or (1.0 if self.has_own_prices else PROJECT_FACTOR)

    def scaled(self, factor: float) -> Self:
        """With the price of every project multiplied by a factor."""
        prices = {"project_factor": factor * self.project_over_structure, "project_setup": factor * self.project_setup}
        return self.model_copy(update=prices)

    @model_validator(mode="before")
    @classmethod
    def _prices_match_currency(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if "replacement_per_m2" in given:
            given = {"nhs_replacement_per_m2": given["replacement_per_m2"], **given}
        missing = [name for name in KOREAN_PRICES if name not in given]
        if given.get("currency", "USD") not in ("USD", "KRW") and missing:
            raise ValueError(f"the default prices are dollars or won, so another currency needs {', '.join(missing)}")
        return given
