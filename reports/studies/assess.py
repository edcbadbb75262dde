"""The fuzzy assessment of one bridge."""

from typing import Any

import numpy as np
import pandas as pd

from bms.reports.document import Block, Chart, Column, Listing
from bms.reports.figures import RED, figure, level, lines, titled
from bms.reports.language import Language
from bms.reports.listings import BASIS, BETA, MEMBER
from bms.reports.wording import NOT_A_RATING

_POSSIBILITY = Column("failure_possibility", "Failure possibility", "factor")
_DATES = (
    Column("repair_age_yr", "Repair at age", "decimal"),
    Column("replace_age_yr", "Replace at age", "decimal"),
    Column("remaining_life_yr", "Remaining life (yr)", "decimal"),
)


def write(result: dict[str, Any], language: Language) -> tuple[str, list[Block], list[str]]:
    """The lead sentence, the sections and the alerts of an assessment's document."""
    system = result["system"]
    lead = language(
        "At {age} years the bridge is at grade {grade}: {action}. Repair falls due at an age of {repair}, and "
        "replacement at {replace}.",
        age=f"{system['age_yr']:g}",
        grade=system["reliability_grade"],
        action=language(system["action"]),
        repair=f"{system['repair_age_yr']:.1f}",
        replace=f"{system['replace_age_yr']:.1f}",
    )
    blocks = [_members(result, language), _later_repairs(result, language)]
    return lead, [*blocks, _scenarios(result, language), _judgements(result, language)], []


def _members(result: dict[str, Any], language: Language) -> Block:
    rows = [*result["members"], result["system"]]
    without_work = {language.word(row["member"]): row["scenarios"][0]["beta_by_half_year"] for row in rows}
    profiles = _profile_chart(language("Reliability index, with no work"), without_work, result, language)

    possibilities = np.linspace(0, 1, 101).round(2)
    fuzzy_sets = lines({language.word(row["member"]): pd.Series(row["membership"], possibilities) for row in rows})
    membership = Chart(
        language("Membership of each failure possibility"),
        figure(fuzzy_sets, titled(language("Failure possibility")), {}),
        "inferred",
    )
    columns = (
        MEMBER,
        BETA,
        _POSSIBILITY,
        Column("fuzzy_beta", "Fuzzy index", "index"),
        Column("reliability_grade", "Grade"),
        *_DATES,
        BASIS,
    )
    listing = Listing("Members", pd.DataFrame(rows), columns)
    of_the_paper = language(
        "These dates follow the parabola of Kim et al., through each member's age and its index today. The nightly "
        "report by default follows each member's forecast instead, which mostly gives later dates."
    )
    return Block(language("Members"), [of_the_paper, language(NOT_A_RATING)], [profiles, membership], listing)


def _later_repairs(result: dict[str, Any], language: Language) -> Block:
    rows = pd.DataFrame([*result["members"], result["system"]])
    columns = (
        MEMBER,
        Column("repair_gain_yr", "Years gained", "decimal"),
        Column("second_repair_age_yr", "Second repair at age", "decimal"),
        Column("third_repair_age_yr", "Third repair at age", "decimal"),
        Column("remaining_life_after_repair_yr", "Remaining life (yr)", "decimal"),
    )
    text = language("As in Kim et al., each later repair comes when the index is back at today's.")
    return Block(language("If it is repaired today"), [text], listing=Listing("Later repairs", rows, columns))


def _scenarios(result: dict[str, Any], language: Language) -> Block:
    scenarios = pd.DataFrame(result["system"]["scenarios"])
    if scenarios["cost"].notna().all():
        cost = Column("cost", "Discounted cost", "money")
    else:
        cost = Column("cost_share", "Discounted cost, over that when new", "index")
    columns = (
        Column("scenario", "Scenario", "word"),
        Column("life_yr", "Years to replacement", "decimal"),
        Column("life_gained_yr", "Years gained", "decimal"),
        cost,
    )

    def chart(title: str, shown: pd.DataFrame) -> Chart:
        profiles = {language(row.scenario): row.beta_by_half_year for row in shown.itertuples()}
        return _profile_chart(title, profiles, result, language)

    preventive = scenarios["scenario"].str.startswith("preventive")
    return Block(
        language("Ways to maintain the bridge"),
        [
            language(
                "Costs are default shares. They are of work, replacement, upkeep and failure over {n} years.",
                n=f"{result['period_yr']:g}",
            )
        ],
        [
            chart(language("Corrective work"), scenarios[~preventive]),
            chart(language("Preventive work"), scenarios[preventive]),
        ],
        Listing("Scenarios", scenarios, columns),
    )


def _judgements(result: dict[str, Any], language: Language) -> Block:
    subjects = [(language.word(row["member"]), row["by_judgement"]) for row in result["members"]]
    for gates, by_judgement in result["system"]["by_gates"].items():
        subjects.append((f"{language('system')}, {language(gates)}", by_judgement))
    rows = [
        {"name": name, "judgement": judgement, **figures}
        for name, by_judgement in subjects
        for judgement, figures in by_judgement.items()
    ]
    columns = (
        Column("name", "Member"),
        Column("judgement", "Judgement", "word"),
        _POSSIBILITY,
        Column("index", "Reliability index", "factor"),
        *_DATES,
    )
    return Block(language("Every judgement"), listing=Listing("Judgements", pd.DataFrame(rows), columns), folded=True)


def _profile_chart(title: str, profiles: dict[str, list[float]], result: dict[str, Any], language: Language) -> Chart:
    """Reliability indices at every half year from now, against the levels at which work is due."""
    traces = lines({name: pd.Series(betas, np.arange(len(betas)) / 2) for name, betas in profiles.items()})
    span_yr = (0, max(map(len, profiles.values())) / 2)
    traces += [
        level(result["repair_beta"], span_yr, language("Repair level")),
        level(result["replace_beta"], span_yr, language("Replacement level"), RED, "dot"),
    ]
    index_axis = titled(language("Reliability index"), rangemode="normal")
    return Chart(title, figure(traces, titled(language("Years from now")), index_axis), "inferred")
