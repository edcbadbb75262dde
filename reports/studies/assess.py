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
    *(Column("repair_age_yr", "Repair at age", "decimal"), Column("replace_age_yr", "Replace at age", "decimal")),
    Column("remaining_life_yr", "Remaining life (yr)", "decimal"),
)


def write(result: dict[str, Any], t: Language) -> tuple[str, list[Block], list[str]]:
    system = result["system"]
    rows = [*result["members"], system]
    ages = {
        "repair": f"{system['repair_age_yr']:.1f}",
        "replace": f"{system['replace_age_yr']:.1f}",
        "age": f"{system['age_yr']:g}",
    }
    lead = t(
        "At {age} years the bridge is at grade {grade}: {action}. Repair falls due at an age of {repair}, and "
        "replacement at {replace}.",
        grade=system["reliability_grade"],
        action=t(system["action"]),
        **ages,
    )

    def chart(title: str, curves: dict[str, list[float]]) -> Chart:
        drawn = lines({name: pd.Series(each, np.arange(len(each)) / 2) for name, each in curves.items()})
        span = (0, max(map(len, curves.values())) / 2)
        drawn += [
            level(result["repair_beta"], span, t("Repair level")),
            level(result["replace_beta"], span, t("Replacement level"), RED, "dot"),
        ]
        return Chart(
            title,
            figure(drawn, titled(t("Years from now")), titled(t("Reliability index"), rangemode="normal")),
            "inferred",
        )

    profiles = chart(
        t("Reliability index, with no work"),
        {t.word(row["member"]): row["scenarios"][0]["beta_by_half_year"] for row in rows},
    )
    sets = lines({t.word(row["member"]): pd.Series(row["membership"], np.linspace(0, 1, 101).round(2)) for row in rows})
    membership = Chart(
        t("Membership of each failure possibility"), figure(sets, titled(t("Failure possibility")), {}), "inferred"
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

    ways = pd.DataFrame(system["scenarios"])
    cost = (
        Column("cost", "Discounted cost", "money")
        if ways["cost"].notna().all()
        else Column("cost_share", "Discounted cost, over that when new", "index")
    )
    way_columns = (
        Column("scenario", "Scenario", "word"),
        Column("life_yr", "Years to replacement", "decimal"),
        Column("life_gained_yr", "Years gained", "decimal"),
        cost,
    )
    halves = [chart(t("Corrective work"), _curves(ways[:5], t)), chart(t("Preventive work"), _curves(ways[5:], t))]

    judged = [(t.word(row["member"]), row["by_judgement"]) for row in result["members"]]
    judged += [(f"{t('system')}, {t(gates)}", each) for gates, each in system["by_gates"].items()]
    settings = pd.DataFrame(
        [{"name": name, "judgement": key, **each} for name, own in judged for key, each in own.items()]
    )
    all_columns = (
        Column("name", "Member"),
        Column("judgement", "Judgement", "word"),
        _POSSIBILITY,
        Column("index", "Reliability index", "factor"),
        *_DATES,
    )
    blocks = [
        Block(t("Members"), [t(NOT_A_RATING)], [profiles, membership], Listing("Members", pd.DataFrame(rows), columns)),
        Block(
            t("Ways to maintain the bridge"),
            [t("Costs are default shares, and include the next replacement.")],
            halves,
            Listing("Scenarios", ways, way_columns),
        ),
        Block(t("Every judgement"), listing=Listing("Judgements", settings, all_columns), folded=True),
    ]
    return lead, blocks, []


def _curves(ways: pd.DataFrame, t: Language) -> dict[str, list[float]]:
    return {t(row.scenario): row.beta_by_half_year for row in ways.itertuples()}
