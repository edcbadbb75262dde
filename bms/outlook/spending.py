"""The work that a history shows, and what it would cost at today's prices: the estimated past spending."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bms.condition import evidence
from bms.condition.openings import RECENT_YR, replacing_share
from bms.condition.work import prior_work, shown_work
from bms.domain.arrays import Floats, stacked
from bms.domain.history import KIND_ASSUMED, History
from bms.domain.members import REMOVAL, WHOLE_BRIDGE, WORK_KINDS
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import ShownWork
from bms.domain.tables.history import Bridges, PriorWork
from bms.domain.tables.outlook import PastWork, Stock
from bms.outlook.groups import counted_sites
from bms.settings.parameters import Costs, MemberKind, Treatment

_REPAIR, _REHABILITATION, _REPLACEMENT = WORK_KINDS
_AMOUNTS = ["works", "area_m2", "cost", "recorded_cost"]
# The least and the most by which default prices are scaled.
PRICE_FACTORS = (0.1, 10.0)
_FEWEST_COSTS = 10
# Stated spending says nothing of prices where nearly all work has its cost on record.
_LEAST_PRICED_SHARE = 0.25


@dataclass(frozen=True)
class Prices:
    """The settings that price a work.

    replaced_share: of the bridges that come to an end, the share that get a successor. The others cost nothing.
    """

    costs: Costs
    treatments: Mapping[str, Treatment]
    kinds: Mapping[str, MemberKind]
    replaced_share: float = 1.0

    def of(self, action: str, member: str, value: Floats) -> Floats:
        """The price of an action on one member of bridges of this replacement `value`, or on the whole of them.

        price = value x the member's cost share x the action's cost share + the set-up of a project
        """
        share = 1 if member == WHOLE_BRIDGE else self.kinds.get(member, MemberKind()).cost_share
        return value * share * self.treatments[action].cost_share + self.costs.project_setup


@checked
def price_factor(
    history: History, stock: Stock, structural: Collection[str], prices: Prices, this_year: int
) -> tuple[float, str | None]:
    """By what to scale the default prices so that they agree with the past, and what they then agree with.

        by `past spending`:   factor = (stated spending - mean recorded cost) / mean price of the other work
        by `recorded costs`:  factor = sum of the recorded costs / sum of the prices of the same works

    The user's own prices are never scaled. The factor is kept within PRICE_FACTORS, since beyond them it is more
    likely that the history misses work, or that the costs are in another unit.
    """
    stated = prices.costs.past_spending_per_yr
    if prices.costs.has_own_prices:
        return 1.0, None
    if stated:
        free = replace(prices, costs=prices.costs.model_copy(update={"project_setup": 0}))
        _, recorded = past_work(history, stock.assign(value=0.0), structural, free, this_year)
        _, estimated = past_work(history, stock, structural, prices, this_year)
        if estimated and recorded is not None and estimated - recorded > _LEAST_PRICED_SHARE * estimated:
            return float(np.clip((stated - recorded) / (estimated - recorded), *PRICE_FACTORS)), "past spending"
    events = history.events.join(history.members[["bridge", "member"]], on="member_no")
    works = stacked([arranged(events, PriorWork), history.prior_work]).reset_index(drop=True)
    # The cost of a work of unknown kind cannot be set against any price.
    works = works[(works["cost"] > 0) & (works["evidence"] != KIND_ASSUMED)]
    if len(works) < _FEWEST_COSTS:
        return 1.0, None
    price = _prices_of(works, stock, prices).sum()
    return float(np.clip(works["cost"].sum() / price, *PRICE_FACTORS)), "recorded costs"


@checked
def past_work(
    history: History, stock: Stock, structural: Collection[str], prices: Prices, this_year: int
) -> tuple[PastWork, float | None]:
    """The work by year, kind and basis, and its mean yearly cost over the last ten years. None if none could be seen.

    Before an authority's first inventory, only its years built and rebuilt show work. They fill out the last ten years.
    The year of the last inventory is left out of the mean, since its work has yet to show, and so are later records.
    A register with no date is of `this_year`.
    """
    spans = _watched_years(history, this_year)
    seen = evidence.observations(history)
    work = stacked([shown_work(history, seen, structural), prior_work(history)]).reset_index(drop=True)
    listed_from = work["bridge"].map(history.bridges["authority"]).map(spans["listed_from"])
    stated = (work["evidence"] == "inventory") & (work["latest"] <= listed_from)
    basis = np.select([work["evidence"] == "record", stated], ["recorded", "stated"], "inferred")
    last = seen[seen["bridge"].isin(history.standing_numbers())].drop_duplicates("member_no", keep="last")
    share = replacing_share(history.bridges.loc[last["bridge"].unique()], last, structural)
    opened = _unexplained_openings(history, spans, work).assign(basis="stated", works=share)
    work = stacked([work.assign(basis=basis, works=1.0), opened]).reset_index(drop=True)

    work = _priced(work, stock, prices)
    # Each state pays its own share of the one work.
    work.loc[_is_repeated(work, history.bridges, stock), ["works", "area_m2"]] = 0.0
    yearly = _spread_over_years(work)
    yearly = yearly.join(spans, on=yearly["bridge"].map(history.bridges["authority"]))
    yearly = yearly[(yearly["basis"] != "stated") | (yearly["year"] >= yearly["last"] - RECENT_YR)]
    table = yearly.groupby(["year", "kind", "basis"], as_index=False)[_AMOUNTS].sum().round(2)

    # Each sort of work is averaged over the years in which it could have been seen.
    on_whole_bridge = yearly["kind"].isin([_REHABILITATION, _REPLACEMENT]) & yearly["has_years_built"]
    seen_from = yearly["first"].where(yearly["basis"] != "recorded", yearly["records_from"]).mask(on_whole_bridge)
    since = np.fmax(seen_from, yearly["last"] - RECENT_YR)
    recent = (yearly["year"] >= since) & (yearly["year"] < yearly["last"])
    mean = (yearly["cost"] / (yearly["last"] - since))[recent].sum()
    return arranged(table, PastWork), float(mean) if recent.any() else None


@checked
def replaced_share(work: PastWork) -> float:
    """Of the deck area that was seen to be replaced or removed, the share that was replaced. 1 if none was."""
    area_m2 = work[work["basis"] != "stated"].groupby("kind")["area_m2"].sum()
    replaced, removed = (area_m2.get(kind, 0) for kind in (_REPLACEMENT, REMOVAL))
    return float(replaced / (replaced + removed)) if replaced else 1.0


def _watched_years(history: History, this_year: int) -> pd.DataFrame:
    """By authority: the `first` and `last` year of its inventories or grades, and when its lists and records begin.

    A later inventory of a few bridges is not the last, since it shows no work on the others.
    """
    bridges = history.bridges.astype({"first_seen_year": float, "last_seen_year": float})
    spans = bridges.groupby("authority").agg(
        first=("first_seen_year", "min"),
        last=("last_seen_year", "max"),
        records_from=("records_from", "min"),
        newest=("built_year", "max"),
    )
    graded = pd.Series(evidence.graded_years(history), dtype=object).reindex(spans.index)
    first = np.fmin(spans["first"], graded.map(min, na_action="ignore").astype(float))
    by_authority = bridges.loc[history.standing_numbers()].groupby("authority")["last_seen_year"]
    listed_until = by_authority.quantile(0.5, interpolation="higher").reindex(spans.index).fillna(spans["last"])
    last = np.fmax(listed_until, graded.map(max, na_action="ignore").astype(float))
    last = last.fillna(this_year)
    return pd.DataFrame(
        {
            "first": first.fillna(last),
            "last": last,
            "listed_from": spans["first"].fillna(last),
            "records_from": np.floor(spans["records_from"]),
            "has_years_built": spans["newest"].notna(),
        }
    )


def _unexplained_openings(history: History, spans: pd.DataFrame, work: pd.DataFrame) -> pd.DataFrame:
    """The bridges that opened lately but before the first inventory, as replacements, unless a record shows one."""
    bridges = history.bridges
    span = spans.loc[bridges["authority"]].set_axis(bridges.index)
    built = bridges["built_year"].astype(float)
    replaced = bridges["site"].isin(bridges["site"][work.loc[work["kind"] == _REPLACEMENT, "bridge"]])
    new = built[(built < span["listed_from"]) & (built >= span["last"] - RECENT_YR) & ~replaced]
    opened = pd.DataFrame({"bridge": new.index, "earliest": new.to_numpy(), "latest": new.to_numpy() + 1})
    opened = opened.assign(member=WHOLE_BRIDGE, kind=_REPLACEMENT, action="replace", evidence="inventory", cost=np.nan)
    return arranged(opened.assign(time=opened["earliest"]), ShownWork)


def _prices_of(work: pd.DataFrame, stock: pd.DataFrame, prices: Prices) -> Floats:
    value = work["bridge"].map(stock["value"]).to_numpy(dtype=float)
    price = np.zeros(len(work))
    for (action, member), rows in work.groupby(["action", "member"]).indices.items():
        price[rows] = prices.of(action, member, value[rows])
    return price * work["bridge"].map(stock["own_share"]).to_numpy(dtype=float)


def _is_repeated(work: pd.DataFrame, bridges: Bridges, stock: Stock) -> pd.Series:
    """Work on the second record of a border bridge that the record which counts shows too, give or take a year."""
    work = work[["kind", "earliest", "latest"]].assign(site=work["bridge"].map(bridges["site"]))
    counted_site = work["site"].map(counted_sites(bridges, stock)).dropna().astype(int)
    seconds = work.loc[counted_site.index].assign(site=counted_site).reset_index(names="work")
    pairs = seconds.merge(work, on=["site", "kind"], suffixes=("", "_counted"))
    is_apart = (pairs["earliest"] > pairs["latest_counted"] + 1) | (pairs["earliest_counted"] > pairs["latest"] + 1)
    return work.index.to_series().isin(pairs.loc[~is_apart, "work"])


def _priced(work: pd.DataFrame, stock: pd.DataFrame, prices: Prices) -> pd.DataFrame:
    price = work["works"] * _prices_of(work, stock, prices) * (work["kind"] != REMOVAL)
    area_m2 = work["works"] * work["bridge"].map(stock["area_m2"])
    return work.assign(area_m2=area_m2, cost=work["cost"].fillna(price), recorded_cost=work["cost"].fillna(0))


def _spread_over_years(work: pd.DataFrame) -> pd.DataFrame:
    """A row for each calendar year in which a work may have been done, with that year's share of its amounts."""
    work = work.dropna(subset="latest").assign(earliest=work["earliest"].fillna(work["latest"]))
    work["latest"] = np.maximum(work["latest"], work["earliest"] + 1e-6)
    first = np.floor(work["earliest"]).astype(int)
    rows = work.assign(year=first).loc[work.index.repeat(np.ceil(work["latest"]).astype(int) - first)]
    rows["year"] += rows.groupby(level=0).cumcount()
    rows = rows.reset_index(drop=True)
    within = np.minimum(rows["latest"], rows["year"] + 1) - np.maximum(rows["earliest"], rows["year"])
    rows[_AMOUNTS] = rows[_AMOUNTS].astype(float).mul(within / (rows["latest"] - rows["earliest"]), axis="index")
    return rows
