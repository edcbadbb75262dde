"""The sentences that both reports share: the decision, and what it rests on."""

from dataclasses import dataclass

from bms.parameters import Costs
from bms.reports.content import Content
from bms.reports.formatting import count, listed, money, percent, rounded

SIMULATED = "Simulated data. No bridge in this report exists."
NOT_A_RATING = (
    "A reliability index inferred from visual grades ranks bridges and times work. "
    "It is not a load rating or a collapse probability."
)
_OLD_GRADE_YR = 4


@dataclass(frozen=True)
class Ground:
    """One thing that the figures rest on. `basis` is reported, fitted, pooled, published, default or set."""

    topic: str
    basis: str
    text: str


def headline(content: Content) -> str:
    base, nothing = content.scenario(), content.scenario("none")
    today = "" if content.poor_pct_today is None else f" from {percent(content.poor_pct_today)} today"
    return (
        f"{money(content.details['budget'], content.sign)} a year funds {count(len(content.projects), 'project')} "
        f"in {content.first_year}–{content.last_year}. The share of deck area in poor condition is expected to go"
        f"{today} to {percent(base['poor_area_pct'].iloc[-1])}, against {percent(nothing['poor_area_pct'].iloc[-1])} "
        "with no work."
    )


def alerts(content: Content) -> list[str]:
    """What the planner should know before quoting the headline."""
    found = []
    if len(unmet := content.unfunded[content.unfunded["safety"]]):
        cost = money(unmet["cost"].sum(), content.sign)
        found.append(f"The budget leaves {count(len(unmet), 'safety case')} unfunded, which would cost {cost}.")
    dear = content.unfunded[content.unfunded["cost"] > content.details["budget"]]
    if len(dear := dear[dear["bridge"].map(content.condition) == "poor"]) and content.details["budget"]:
        found.append(f"Work on {count(len(dear), 'poor bridge')} would cost more than a whole year's budget.")
    old = int((content.bridges["inspected_year"] < content.as_of.year - _OLD_GRADE_YR).sum())
    if old > 0.1 * len(content.bridges):
        found.append(
            f"The grades of {count(old, 'bridge')} are over {_OLD_GRADE_YR} years old. They are aged by the model, "
            "and any work done since is unknown. Load newer data, or pass --as-of."
        )
    if failures := content.details["failures"]:
        found.append(f"The programme is whole, but these checks failed: {', '.join(failures)}.")
    if moved := int(content.lifetimes["large_change"].sum()):
        found.append(f"{count(moved, 'mean life', 'mean lives')} changed greatly since the last run.")
    base = content.scenario()
    if (unspent := base["budget"].sum() - base["spent"].sum()) > 0.1 * base["budget"].sum():
        found.append(
            f"{money(unspent, content.sign)} stays unspent: no further project both fits its year's budget "
            "and saves more than it costs."
        )
    return found


def grounds(content: Content) -> list[Ground]:
    return [_data(content), _deterioration(content), *_lives(content), _prices(content), _budget(content)]


def _data(content: Content) -> Ground:
    years = sorted(content.imports["year"].dropna().astype(int).unique())
    if len(years) > 1:
        text = f"Inventories of {len(years)} years, {years[0]} to {years[-1]}."
    else:
        text = f"A single inventory{f', of {years[0]}' if years else ''}."
    origins = content.history.events["origin"]
    recorded, inferred = int((origins == "recorded").sum()), int((origins == "inferred").sum())
    text += f" {count(recorded, 'maintenance record')}." if recorded else " No maintenance records."
    if inferred:
        text += f" {count(inferred, 'repair or replacement', 'repairs and replacements')} inferred from the history."
    if ungraded := int(content.bridges["condition"].isna().sum()):
        text += f" No grade for {count(ungraded, 'bridge')}, judged by age alone."
    return Ground("Data", "simulated" if content.simulated else "reported", text)


def _deterioration(content: Content) -> Ground:
    texts = {
        "pairs": "fitted to successive inspections",
        "age": "fitted to one grade per member against its age; unseen past repairs make the pace look slow",
        "pooled": "pooled with the other members",
        "lifetime": "no grades, so default rates scaled to its life",
        "default": "default rates, for want of enough grades",
    }
    starts = content.model.starts
    by_source = (
        starts.groupby("member")["basis"]
        .agg(lambda each: each.mode()[0])
        .reset_index()
        .groupby("basis")["member"]
        .unique()
    )
    parts = [f"{listed(list(members)).capitalize()}: {texts[source]}." for source, members in by_source[::-1].items()]
    if test := content.details["backtest"]:
        gain = test["gain_over_markov_pct"]
        parts.append(
            f"Tested from the end of {test['origin']} on {test['n']:,} grades of {test['years'][0]}, the forecast was "
            f"{abs(gain):.0f}% {'better' if gain >= 0 else 'worse'} than a plain Markov chain."
        )
    return Ground(
        "Deterioration", "default" if set(by_source.index) <= {"default", "lifetime"} else "fitted", " ".join(parts)
    )


def _lives(content: Content) -> list[Ground]:
    service = content.lives[content.lives["kind"] == "service"].iloc[0]
    mean = f"Mean {service['mean_life_yr']:.0f} years"
    if service["basis"] == "fitted":
        text = f"{mean}, from {service['n_events']:,} removals and replacements."
    else:
        text = f"{mean}, as published for Korean bridges, because the data show too few removals."
    found = [Ground("Service life", service["basis"], text)]
    # Due dates follow the time to a poor grade, or the time to repair where there are no grades.
    kind = "threshold" if (content.lives["kind"] == "threshold").any() else "repair"
    lives = content.lives[content.lives["kind"] == kind]
    what = "time to a poor grade" if kind == "threshold" else "time to repair"
    parts = [f"{basis} for {listed(list(members))}" for basis, members in lives.groupby("basis")["member"]]
    source = "Each member's grade and age" if kind == "threshold" else "Each member's age"
    return [*found, Ground("Due dates", "inferred", f"{source}, and its kind's {what}: {'; '.join(parts)}.")]


def _prices(content: Content) -> Ground:
    costs, details = content.details["costs"], content.details
    default = costs["replacement_per_m2"] == Costs().replacement_per_m2
    text = f"A new bridge at {content.sign}{costs['replacement_per_m2']:,.0f} per m²"
    text += ", a US average for 2024. Local prices vary widely: set your own in bms.toml." if default else "."
    text += " The cost and effect of each treatment are assumptions, listed with the data."
    for name, what in (("size_assumed", "Size"), ("traffic_assumed", "Traffic or detour")):
        if details[name]:
            text += f" {what} is assumed for {count(details[name], 'bridge')}."
    return Ground("Prices", "default" if default else "set", text)


def budget_basis(content: Content) -> str:
    return "default" if content.details["programme"]["budget"] is None else "set"


def _budget(content: Content) -> Ground:
    value = content.details["replacement_value"]
    share = f"{rounded(100 * content.details['budget'] / value, 2)}% of the replacement value"
    share += f" of {money(value, content.sign, 2)}"
    if budget_basis(content) == "default":
        return Ground("Budget", "default", f"None was given, so {share} is assumed each year. Pass --budget to set it.")
    return Ground("Budget", "set", f"As given: {share} each year.")
