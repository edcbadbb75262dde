"""The sentences that the pages and the workbook share: the decision, and what it rests on."""

from dataclasses import dataclass
from typing import Any

from bms.reports.language import Language, rounded
from bms.reports.view import RunView

SIMULATED = "Simulated data. No bridge in this report exists."
NOT_A_RATING = (
    "A reliability index inferred from visual grades ranks bridges and times work. "
    "It is not a load rating or a collapse probability."
)
_OLD_GRADE_YR = 4


@dataclass(frozen=True)
class Ground:
    """One thing that the figures rest on. `basis` is reported, fitted, pooled, published, default, inferred or set."""

    topic: str
    basis: str
    text: str


def percent(value: float) -> str:
    return f"{value:.1f}%"


def scenario_names(c: RunView) -> dict[str, str]:
    t, multiples = c.t, c.details["multiples"]
    known = {
        "none": t("No money"),
        "half": t("Half the budget"),
        "base": t("The budget"),
        "double": t("Twice the budget"),
    }
    return {
        key: known.get(key) or t("{n} times the budget", n=f"{multiples[key]:g}")
        for key in sorted(multiples, key=multiples.get)
    }


def headline(c: RunView) -> str:
    t, span = (
        c.t,
        {
            "projects": c.t.count(len(c.projects), "{n} project", "{n} projects"),
            "first": c.first_year,
            "last": c.last_year,
        },
    )
    if c.part:
        first = t(
            "The network's programme spends {money} here, on {projects} in {first}–{last}.",
            money=t.money(c.years["spent"].sum()),
            **span,
        )
    else:
        first = t("{money} a year funds {projects} in {first}–{last}.", money=t.money(yearly_budget(c)), **span)
    if c.outlook.empty:
        return first
    ends = {key: percent(c.scenario(key)["poor_area_pct"].iloc[-1]) for key in ("base", "none")}
    if c.poor_pct_today is None:
        return (
            first
            + " "
            + t("Then {base} of the deck area is expected to be poor, against {none} with no money.", **ends)
        )
    text = (
        "The share of deck area in poor condition is expected to go from {today} today to {base}, against {none} "
        "with no money."
    )
    return first + " " + t(text, today=percent(c.poor_pct_today), **ends)


def yearly_budget(c: RunView) -> float:
    return sum(each["budget"] for each in c.details["funds"]) / len(c.years)


def goal_in_words(c: RunView, goal: dict[str, Any]) -> str:
    t = c.t
    values = {"goal": percent(goal["goal_pct"]), "year": c.last_year, "money": t.money(goal["budget"], 2)}
    aim = (
        t("Goal of {goal} poor in {year}:", **values)
        if goal["name"] == "goal"
        else t("Holding today's {goal} poor until {year}:", **values)
    )
    if not goal["met"]:
        text = "out of reach of work that pays for itself. {money} a year comes closest, at {reached}."
        return f"{aim} {t(text, reached=percent(goal['reached_pct']), **values)}"
    answer = t("it takes about {money} a year.", **values) if goal["budget"] else t("it is met even with no money.")
    return f"{aim} {answer}"


def changes_in_words(c: RunView) -> str:
    t, counts = c.t, c.changes["change"].value_counts()
    if not c.details["compared"]:
        return t("There is no earlier run to compare with.")
    if counts.empty:
        return t("The programme is the same as in the last run.")
    numbers = {key: f"{counts.get(key, 0):,}" for key in ("added", "dropped", "moved", "changed")}
    return t(
        "Since the last run, projects were added for {added} bridges, dropped for {dropped}, moved to another "
        "year for {moved} and changed for {changed}.",
        **numbers,
    )


def optimiser(c: RunView) -> list[str]:
    t, base = c.t, c.years.iloc[0]
    texts = [
        t(
            "Committed work comes first. Next come safety cases: poor bridges whose reliability index is at or "
            "under {level}. The rest of the money goes where it saves most in upkeep, detours and expected "
            "losses.",
            level=c.details["reliability"]["replace_beta"],
        ),
        t(
            "On these assumptions no programme with the same safety cases could save more than {gap} over this one.",
            gap=f"{max(100 * base['gap'], 0.01):.2f}%",
        ),
    ]
    if base["benefit"] > 0 and not c.part:
        gains = {key: t.money(base["benefit"] - base[f"{key}_benefit"], 2) for key in ("benefit_cost", "worst_first")}
        texts.append(
            t(
                "It saves {benefit_cost} more than ranking by benefit/cost, and {worst_first} more than worst first.",
                **gains,
            )
        )
    return texts


def alerts(c: RunView) -> list[str]:
    """What the planner should know before quoting the headline."""
    t, found, years = c.t, [], c.years
    if len(over := years[years["spent"] > years["budget"] + 1]):
        excess = t.money((over["spent"] - over["budget"]).sum())
        found.append(
            t(
                "Committed work exceeds the budget by {money} in {years}.",
                money=excess,
                years=t.listed(list(map(str, over.index))),
            )
        )
    if len(unmet := c.unfunded[c.unfunded["safety"].astype(bool)]):
        cases = t.count(len(unmet), "{n} safety case", "{n} safety cases")
        found.append(
            t(
                "The budget leaves {cases} unfunded, which would cost {money}.",
                cases=cases,
                money=t.money(unmet["cost"].sum()),
            )
        )
    dear = c.unfunded[
        (c.unfunded["cause"] == "too dear") & (c.unfunded["bridge"].map(c.standing["condition"]) == "poor")
    ]
    if len(dear):
        found.append(
            t(
                "Work on {bridges} would cost more than a year's budget. Commit it, or allow carry-over.",
                bridges=t.count(len(dear), "{n} poor bridge", "{n} poor bridges"),
            )
        )
    if (old := int((c.bridges["inspected"].dt.year < c.as_of.year - _OLD_GRADE_YR).sum())) > 0.1 * len(c.bridges):
        text = (
            "The grades of {bridges} are over {years} years old. They are aged by the model, and any work done "
            "since is unknown. Load newer data, or pass --as-of."
        )
        found.append(t(text, bridges=t.count(old, "{n} bridge", "{n} bridges"), years=_OLD_GRADE_YR))
    given = sum(each["budget"] for each in c.details["funds"])
    if not c.part and (unspent := given - years["spent"].sum()) > 0.1 * given:
        text = (
            "{money} is not allotted: on today's grades no further project both fits and pays. Later inspections "
            "will find more."
        )
        found.append(t(text, money=t.money(unspent, 2)))
    if moved := int(c.lifetimes["large_change"].sum()):
        found.append(t("Fitted lives that changed greatly since the last run: {n}. See Models.", n=moved))
    if outside := c.details["commitments_outside"]:
        found.append(
            t(
                "Committed works that lie outside these years, or on bridges that are gone, and are not counted: {n}.",
                n=outside,
            )
        )
    if years["status"].iloc[0] == "time limit":
        found.append(t("The optimiser stopped at its time limit, so another run may choose differently."))
    if failures := c.details["failures"]:
        found.append(t("The programme is whole, but these checks failed: {names}.", names=", ".join(failures)))
    if broken := c.studies.loc[c.studies["error"].notna(), "file"].tolist():
        found.append(t("These studies could not be computed: {names}.", names=", ".join(broken)))
    return found


def grounds(c: RunView) -> list[Ground]:
    return [_data(c), deterioration(c), _service_life(c), prices(c), budget(c)]


def _data(c: RunView) -> Ground:
    t, years = c.t, sorted(c.imports["year"].dropna().astype(int).unique())
    if len(years) > 1:
        texts = [t("Inventories of {n} years, {first} to {last}.", n=len(years), first=years[0], last=years[-1])]
    else:
        texts = [t("A single inventory, of {year}.", year=years[0]) if years else t("A single inventory.")]
    counts = {key: f"{(c.events['origin'] == key).sum():,}" for key in ("recorded", "inferred")}
    texts.append(t("Past works on these bridges: {recorded} on record, {inferred} inferred.", **counts))
    if ungraded := int(c.standing["condition"].isna().sum()):
        texts.append(
            t("No grade for {bridges}, judged by age alone.", bridges=t.count(ungraded, "{n} bridge", "{n} bridges"))
        )
    return Ground(t("Data"), c.reported, " ".join(texts))


def deterioration(c: RunView) -> Ground:
    t, source = c.t, c.model.starts["basis"].mode()[0]
    text = {
        "pairs": t("Fitted to successive inspections."),
        "pooled": t("Fitted to successive inspections of all members together."),
        "age": t("Fitted to one grade per member against its age, with default rates of past repair."),
        "lifetime": t("Default rates, scaled to each member's life, because no grades were given."),
        "default": t("Default rates, for want of enough grades."),
    }[source]
    if test := c.details["backtest"]:
        text += " " + backtest_in_words(t, test)
    text += " " + t("Bridges that turn poor later get their projects in later runs, so the outlook is cautious.")
    return Ground(
        t("Deterioration"), {"pairs": "fitted", "age": "fitted", "pooled": "pooled"}.get(source, "default"), text
    )


def backtest_in_words(t: Language, test: dict[str, Any]) -> str:
    gain = test["gain_over_markov_pct"]
    text = (
        "Tested from the end of {origin} on {n} grades of {year}, the forecast was {gain} {better} than a plain "
        "Markov chain."
    )
    return t(
        text,
        origin=test["origin"],
        n=f"{test['n']:,}",
        year=test["years"][0],
        gain=percent(abs(gain)),
        better=t("better") if gain >= 0 else t("worse"),
    )


def _service_life(c: RunView) -> Ground:
    t, service = c.t, c.lives.iloc[0]
    mean = rounded(service["mean_life_yr"], 2)
    text = t("Mean {mean} years, as published for Korean bridges, because the data show too few removals.", mean=mean)
    if service["basis"] == "fitted":
        text = t("Mean {mean} years, from {n} removals and replacements.", mean=mean, n=f"{service['n_events']:,}")
        text += " " + t("The mean lies beyond nearly all the ages seen.") if service["extrapolated"] else ""
    return Ground(t("Service life"), service["basis"], text)


def prices(c: RunView) -> Ground:
    t, details = c.t, c.details
    given, price = "costs.replacement_per_m2" in details["given"], t.money(details["costs"]["replacement_per_m2"])
    texts = [t("A new bridge at {price} per m².", price=price)]
    if not given:
        texts.append(t("That is a US average for 2024.") if t.currency == "USD" else t("That is an assumption."))
        texts.append(t("Local prices vary widely: set your own in bms.toml."))
    texts.append(t("Upkeep, and the cost and effect of each treatment, are assumptions, listed with the data."))
    if details["size_assumed"] and not c.part:
        texts.append(
            t("Size is assumed for {bridges}.", bridges=t.count(details["size_assumed"], "{n} bridge", "{n} bridges"))
        )
    if details["traffic_assumed"] and not c.part:
        texts.append(
            t(
                "Traffic or detour is assumed for {bridges}.",
                bridges=t.count(details["traffic_assumed"], "{n} bridge", "{n} bridges"),
            )
        )
    return Ground(t("Prices"), "set" if given else "default", " ".join(texts))


def budget(c: RunView) -> Ground:
    t, value = c.t, c.details["replacement_value"]
    values = {"share": f"{rounded(100 * yearly_budget(c) / value, 2)}%", "value": t.money(value, 2)}
    if c.details["budget_given"]:
        return Ground(
            t("Budget"),
            "set",
            t("As given: each year, {share} of the network's replacement value of {value}.", **values),
        )
    text = (
        "None was given, so {share} of the network's replacement value of {value} is assumed each year. Pass "
        "--budget to set it."
    )
    return Ground(t("Budget"), "default", t(text, **values))
