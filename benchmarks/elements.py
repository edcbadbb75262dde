"""What Oregon's elements of 2015 foretell, and the default medians that they give.

python benchmarks/elements.py DATA_FOLDER
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

from bms import api
from bms.condition.element_forecast import aged
from bms.condition.element_rates import fit_element_rates, fit_medians
from bms.condition.element_surveys import passages_from_opening, timed_surveys, work_on_elements
from bms.db.engine import open_database, reading
from bms.db.quantities import read_quantities
from bms.domain.elements import EACH, ELEMENTS, FEET_FOR_EACH, MEMBER_OF, RATED_MEMBERS, health_index
from bms.domain.tables.elements import STATES
from bms.ingest.derive import derive

FOLDS = 10
RNG = np.random.default_rng(0)


def ordinal_chances(traits: np.ndarray, level: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    """The chance of at most each level but the highest, by a proportional-odds regression on the `fitted` rows."""
    cuts = level.max()
    x, y = traits[fitted], level[fitted]

    def edges_of(values: np.ndarray) -> np.ndarray:
        return values[0] + np.r_[0, np.cumsum(np.exp(values[1:cuts]))]

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        edges, effects = np.r_[-50, edges_of(values), 50], values[cuts:]
        lower, upper = (special.expit(edges[y + side] - x @ effects) for side in (0, 1))
        chance = upper - lower + 1e-12
        by_lower, by_upper = lower * (1 - lower) / chance, upper * (1 - upper) / chance
        by_edge = (np.bincount(y, by_lower, cuts + 2) - np.bincount(y + 1, by_upper, cuts + 2))[1:-1]
        by_cut = np.cumsum(by_edge[::-1])[::-1] * np.r_[1, np.exp(values[1:cuts])]
        return 0.05 * effects @ effects - np.log(chance).sum(), np.r_[by_cut, 0.1 * effects + (by_upper - by_lower) @ x]

    values = optimize.minimize(loss, np.r_[-4, np.zeros(cuts - 1 + x.shape[1])], jac=True, method="L-BFGS-B").x
    return special.expit(edges_of(values) - (traits @ values[cuts:])[:, None])


def held_out_scores(rows: pd.DataFrame, names: list[str], target: str) -> pd.Series:
    """Each member's ranked probability score, from a fit to the members of its kind on the other folds' bridges."""
    scores = pd.Series(np.nan, rows.index)
    for _, own in rows.groupby("member"):
        traits = pd.get_dummies(own[names]).astype(float)
        traits, level = (traits - traits.mean()).to_numpy(), (own[target] - own[target].min()).to_numpy(int)
        for fold in range(FOLDS):
            held_out = (own["fold"] == fold).to_numpy()
            misses = ordinal_chances(traits, level, ~held_out) - (level[:, None] <= np.arange(level.max()))
            scores[own.index[held_out]] = (misses**2).sum(axis=1)[held_out]
    return scores


def gain(without: pd.Series, with_them: pd.Series, bridge: pd.Series) -> str:
    """Both mean scores and the gain, with a 95% interval from resampling the bridges."""
    sums = pd.DataFrame({"without": without, "with": with_them}).groupby(bridge).sum().to_numpy()
    drawn = sums[RNG.integers(len(sums), size=(2000, len(sums)))].sum(axis=1)
    low, high = np.percentile(100 * (1 - drawn[:, 1] / drawn[:, 0]), [2.5, 97.5])
    middle = 100 * (1 - with_them.sum() / without.sum())
    scores = f"n {len(without):5}  {without.mean():.4f} -> {with_them.mean():.4f}"
    return f"{scores}  {middle:+5.1f}% ({low:+.1f} to {high:+.1f})"


def compare(title: str, rows: pd.DataFrame, baseline: list[str], target: str, by_member: bool = False) -> None:
    without, with_them = (held_out_scores(rows, names, target) for names in (baseline, [*baseline, "wear"]))
    print(f"{title:58}", gain(without, with_them, rows["bridge_id"]))
    for member, own in rows.groupby("member") if by_member else ():
        print(f"  {member:56}", gain(without[own.index], with_them[own.index], own["bridge_id"]))


def last_ratings(db: str) -> pd.DataFrame:
    grades = api.export("inspections", db=db).query("scale == 'nbi'").sort_values("date")
    last = grades.drop_duplicates(["bridge_id", "life", "member"], keep="last")
    return last.assign(rating=last["grade"].astype(int))[["bridge_id", "life", "member", "date", "rating"]]


def members(db: str, feet_for_each: float = FEET_FOR_EACH) -> pd.DataFrame:
    """Each member that has both elements and a rating, with what is known of its bridge."""
    elements = api.export("elements", db=db)
    elements = elements[(elements["status"] == "in_service") & elements["member"].isin(RATED_MEMBERS)]
    weighted = elements[STATES].mul(np.where(elements["unit"] == EACH, feet_for_each, 1), axis="index")
    sums = weighted.groupby([elements["bridge_id"], elements["member"]]).sum()
    rows = sums.assign(wear=np.log1p(100 - health_index(sums.to_numpy()).clip(max=100))).reset_index()
    ratings = last_ratings(db)
    by_bridge = ratings.groupby("bridge_id")["rating"]
    others = (by_bridge.transform("sum") - ratings["rating"]) / (by_bridge.transform("size") - 1)
    bridges = api.export("bridges", db=db)
    bridges = bridges.assign(
        age=(2022 - bridges["built_year"]) / 50,
        log_age=np.log(2025 - bridges["built_year"]),
        rebuilt=bridges["rebuilt_year"].notna(),
        fold=np.random.default_rng(0).permutation(len(bridges)) % FOLDS,
    )
    rows = rows.merge(ratings.assign(others=others.fillna(others.mean())), on=["bridge_id", "member"])
    return rows.merge(bridges, on=["bridge_id", "life"])


def rates_and_defaults(db: str) -> pd.DataFrame:
    with open_database(db) as engine, reading(engine) as connection:
        history = derive(connection).history
        surveys = timed_surveys(history)
        quantities = read_quantities(connection, surveys)
    ages = passages_from_opening(surveys, quantities, work_on_elements(history), history.bridges)
    print("\nMedian years in states 1, 2 and 3 against age, from a prior of 30 years in each")
    for member, own in ages.groupby(ages["element"].map(MEMBER_OF)):
        print(f"  {member:16} n {len(own):5}", fit_medians(own, (30, 30, 30), 2).round())
    return fit_element_rates(ELEMENTS, ages[:0], ages)


def on_portland(db: str, rates: pd.DataFrame, file: Path) -> None:
    """The few elements that Portland's list of about 2024 shares with the file of 2015, with the same total."""
    later = pd.read_csv(file, dtype={"BID01": str}).fillna({"BE02": 0})
    later = later.set_axis(["state", "bridge_id", "element", "parent", "total", *STATES], axis="columns")
    earlier = api.export("elements", db=db).astype({"parent": float}).fillna({"parent": 0})
    both = earlier.merge(later, on=["bridge_id", "element", "parent"], suffixes=("", "_later"))
    both = both[np.isclose(both["total"], both["total_later"], rtol=0.1)]
    before, found = (
        both[names].div(both[names].sum(axis="columns"), axis="index").to_numpy()
        for names in (STATES, [f"{state}_later" for state in STATES])
    )
    expected = aged(before, both["element"].to_numpy(), np.full(len(both), 9.0), rates)
    print(f"\nPortland, {len(both)} elements of {both['bridge_id'].nunique()} bridges: mean shares of the states")
    for name, shares in (("2015", before), ("forecast", expected), ("found", found)):
        print(f"  {name:10}", shares.mean(axis=0).round(3))
    misses = (
        pd.Series(((shares - found).cumsum(axis=1) ** 2).sum(axis=1), both.index) for shares in (before, expected)
    )
    print("  No change against the forecast:", gain(*misses, both["bridge_id"]))


def with_later_class(rows: pd.DataFrame, db: str) -> pd.DataFrame:
    """Each bridge whose lowest rating is that of a member with elements, with its class in 2022 and in 2024."""
    lowest = last_ratings(db).groupby(["bridge_id", "life"])["rating"].min().rename("lowest")
    rows = rows.join(lowest, on=["bridge_id", "life"]).query("rating == lowest")
    rows = rows.sort_values("wear").drop_duplicates("bridge_id", keep="last")
    classes = api.export("inspections", db=db).query("scale == 'class'")[["bridge_id", "life", "grade"]]
    rows = rows.merge(classes, on=["bridge_id", "life"])
    places = {"poor": 0, "fair": 1, "good": 2}
    rows = rows.assign(earlier=rows["condition"].map(places), later=rows["grade"].map(places))
    return rows.assign(member="bridge", lowest=rows["lowest"].astype(str))


if __name__ == "__main__":
    data = Path(sys.argv[1])
    baseline = ["age", "log_age", "rebuilt", "material", "structure_type"]
    with tempfile.TemporaryDirectory() as folder:
        db = f"{folder}/bms.sqlite"
        api.ingest([data / "nbe" / "OR22.txt", data / "nbe" / "2015OR_ElementData.xml"], db=db)
        rows = members(db)
        print("Ranked probability score without and with the elements of 2015, on held-out bridges")
        compare("Ratings of 2022, beside age, material and type", rows, baseline, "rating", by_member=True)
        for feet in (1, 100):
            compare(f"  if a counted element weighs as {feet} ft", members(db, feet), baseline, "rating")
        compare("Ratings of 2022, beside the other members' too", rows, [*baseline, "others"], "rating")
        rates = rates_and_defaults(db)
        on_portland(db, rates, data / "snbi" / "portland" / "8-Elements.csv")

        api.ingest(next((data / "infobridge").glob("Selected_Bridges*")), db=db)
        bridges = with_later_class(rows, db)
        print(f"\nOf the classes of 2024, {(bridges['later'] != bridges['earlier']).sum()} differ from those of 2022")
        compare(
            "Class of 2024, beside the bridge's own ratings of 2022", bridges, [*baseline, "lowest", "others"], "later"
        )
