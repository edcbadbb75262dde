"""How long members and bridges last: what was seen of each life, and the distributions fitted to that."""

from typing import Annotated

import pandas as pd

from bms.domain.tables import Column, Table, columns_of
from bms.domain.tables.common import BRIDGE, DECIMAL_YEAR, MEMBER
from bms.domain.tables.history import Bridges

_KIND = Column(
    "kind", "text", "What ends the life: `repair`, the next work; `threshold`, a poor grade; `service`, removal"
)
_PER_YEAR = "1/yr"


def _measure(name: str, meaning: str, unit: str = "") -> Column:
    """A figure of a distribution, which is missing where it is infinite or does not apply."""
    return Column(name, "number", meaning, unit, optional=True)


LifeSpells = Annotated[
    pd.DataFrame,
    Table(
        "life_spells",
        "One row for each life of a member or bridge, as far as it was watched. Ages count from the start of the life.",
        [
            BRIDGE,
            MEMBER,
            Column("entry", "number", "The age from which an end would have been seen", "yr"),
            Column("lower", "number", "The greatest age that the life is known to have reached", "yr"),
            Column("upper", "number", "The age by which it had ended; infinite if it is still running", "yr"),
            Column(
                "source",
                "text",
                "The evidence: maintenance records (`recorded`, or `unknown_start` if they begin late), `inferred` "
                "work, successive inspections (`followed`), one grade (`current`) or successive `dumps`",
            ),
        ],
    ),
]

ServiceEnds = Annotated[
    pd.DataFrame,
    Table(
        "service_ends",
        "One row for each removal or replacement that ends a service life.",
        [
            Column("earliest", "number", "When the bridge was last known to stand", DECIMAL_YEAR),
            Column("latest", "number", "When it was first known to be gone", DECIMAL_YEAR),
            *columns_of(LifeSpells, "lower upper"),
        ],
    ),
]

SpellsWithFactors = Annotated[
    pd.DataFrame,
    Table(
        "spells_with_factors",
        "One row for each life of one kind of member, with the features of its bridge that may shorten it.",
        [*columns_of(LifeSpells, "entry lower upper"), *columns_of(Bridges, "adt material exposure")],
    ),
]

Lifetimes = Annotated[
    pd.DataFrame,
    Table(
        "lifetimes",
        "One row for each distribution of a life, by kind of life, member, group of bridges and family.",
        [
            _KIND,
            MEMBER,
            Column("group", "text", "`all`, or the bridges that share one value of `lifetimes.group_by`"),
            Column("family", "text", "The family of distributions, such as `weibull`"),
            Column("parameters", "json", "The family's parameters by name, for ages in years"),
            Column("selected", "flag", "Whether this is the distribution in use for its kind, member and group"),
            Column(
                "basis",
                "text",
                "`fitted` to the group's own lives, `pooled` with other groups or members, or `published`",
            ),
            Column("n", "integer", "The number of the group's own lives that were watched"),
            Column("n_events", "integer", "How many of those lives have ended"),
            _measure("log_likelihood", "The logarithm of the likelihood at the fitted parameters"),
            _measure("aic", "Akaike's information criterion; among fits to the same lives, lower is better"),
            _measure("anderson_darling", "The distance of the fit from the observed survival curve; lower is better"),
            _measure("mean_life_yr", "The mean life; empty if it is infinite", "yr"),
            _measure("b10_life_yr", "The age by which a tenth of the lives have ended", "yr"),
            _measure("sd_life_yr", "The standard deviation of the life", "yr"),
            _measure("median_life_yr", "The age by which half of the lives have ended", "yr"),
            _measure("reliability_at_mean", "The share of lives that outlast the mean life"),
            _measure("hazard_at_mean", "The rate at which lives end, among those that reach the mean life", _PER_YEAR),
            _measure("reliability_at_design_life", "The share of lives that outlast `targets.design_life_yr`"),
            _measure("hazard_at_design_life", "The rate at which lives end at the design life", _PER_YEAR),
            _measure("residual_life_at_design_life_yr", "The mean life left to those that reach the design life", "yr"),
            _measure(
                "papers_mean_life_yr",
                "The mean life that the same family gives with `lifetimes.treatment` set to `published`",
                "yr",
            ),
            _measure("previous_mean_life_yr", "The mean life that the run before selected", "yr"),
            Column("large_change", "flag", "Whether the mean has moved by more than `lifetimes.large_change` since"),
            Column("intervals", "json", "The 95% confidence intervals of the parameters and measures, by name"),
            Column("extrapolated", "flag", "Whether fewer than 2% of the lives were seen at an age above the mean"),
            Column("note", "message", "What the selected distribution rests on, or why another was ranked last"),
            _measure("published_mean_life_yr", "The mean of the same life on Korean bridges, if published", "yr"),
            _measure("published_b10_life_yr", "The age by which a tenth of those published lives have ended", "yr"),
            Column(
                "observed",
                "json",
                "For a selected fit, the survival curve that the records show: lists of `age` in years and of "
                "`survival`, as a share of the lives that reach the first age, with its 95% interval from `low` to "
                "`high`. `bins` has the same at the end of each bin from `from_age` to `to_age`, and the mean "
                "`density` and `hazard` per year within it. For the service life of all bridges, `removals` has their "
                "number `by_year` and `by_age`",
            ),
            Column(
                "fitted",
                "json",
                "For a selected fit, its own curves: lists of `age` in years, of `survival` as a share, and of "
                "`density` and `hazard` per year. `bins` has the last three for the bins of `observed`",
            ),
            Column(
                "cautions",
                "json",
                "For a selected distribution, a list of any of `undetermined`, `early_ends_unseen` and "
                "`families_disagree`, which `note` explains; empty in a run of an earlier release",
                optional=True,
            ),
        ],
    ),
]

MeanLives = Annotated[
    pd.DataFrame,
    Table(
        "mean_lives",
        "The part of an earlier run's `lifetimes` with which a new run's are compared.",
        columns_of(Lifetimes, "kind member group selected mean_life_yr"),
    ),
]

LifeEffects = Annotated[
    pd.DataFrame,
    Table(
        "life_effects",
        "One row for each feature of a bridge whose effect on a life was estimated, other features being equal.",
        [
            _KIND,
            MEMBER,
            Column("factor", "text", "`traffic`, `material` or `exposure`"),
            Column("level", "text", "The material or exposure in question, or `twice the traffic`"),
            Column("against", "text", "The commonest material or exposure, as the comparison; empty for traffic"),
            Column("change_pct", "number", "How much longer the life is; negative if it is shorter", "%"),
            Column("low_pct", "number", "The lower end of the change's 95% confidence interval", "%"),
            Column("high_pct", "number", "The upper end of that interval", "%"),
            Column("n_events", "integer", "The number of ended lives at this level, or with known traffic"),
        ],
    ),
]
