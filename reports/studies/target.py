"""Optimal target reliability."""

import pandas as pd

from bms.reliability.targets import CODE_TARGETS
from bms.reports.document import Block, Chart, Column, Document, Listing
from bms.reports.figures import GREY, INK, figure, lines, series, titled
from bms.reports.language import Language

_STATE, _CLASS = Column("limit_state", "Limit state", "id"), Column("consequence_class", "Bridges", "word")


def curve(targets: pd.DataFrame, t: Language) -> Chart:
    rows = targets[targets["consequence_class"] == "all"]
    curves = {row.limit_state: pd.Series(row.curve["value"], row.curve["beta"]).loc[1:4.5] for row in rows.itertuples()}
    peaks = pd.Series([each.max() for each in curves.values()], rows["optimal_beta"].round(2))
    data = [*lines(curves), series(peaks, t("Optimal index"), mode="markers", marker={"color": INK, "size": 9})]
    mark = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": GREY, "dash": "dot", "width": 1}}
    label = {"textposition": "end", "textangle": -90, "xanchor": "right", "yanchor": "bottom", "font": {"size": 10}}
    codes = [
        mark
        | {
            "x0": beta,
            "x1": beta,
            "label": label
            | {
                "text": t(name),
                "xanchor": "left" if beta > 3.75 else "right",
                "textposition": "middle",
                "yanchor": "middle",
            },
        }
        for name, beta in CODE_TARGETS.items()
    ]
    drawn = figure(data, titled(t("Reliability index")), {"rangemode": "normal", "hoverformat": ".3f"}, shapes=codes)
    return Chart(t("Benefit value, and the codes' targets"), drawn, targets["basis"].iloc[0])


def blocks(targets: pd.DataFrame, t: Language) -> list[Block]:
    columns = (
        *(
            _STATE,
            _CLASS,
            Column("optimal_beta", "Optimal index", "factor"),
            Column("low_beta", "Within 1% from", "index"),
        ),
        *(Column("high_beta", "Within 1% to", "index"), Column("at_five", "At a benefit-cost ratio of 5", "index")),
        *(
            Column("code_beta", "Code", "index"),
            Column("residual_life_yr", "Residual life (yr)", "count"),
            Column("basis", "Basis", "basis"),
        ),
    )
    text = [
        t(
            "The index at which a bridge's benefit most exceeds its building and expected failure costs. Dead "
            "load governs LS-1, and live load LS-2."
        ),
        t("It prices no human life, so it can raise the repair level and never lowers it."),
    ]
    table = Listing("Targets", targets.assign(at_five=[each["5"] for each in targets["beta_by_ratio"]]), columns)
    rows = targets[targets["consequence_class"] == "all"]
    factors = pd.DataFrame(
        [each | {"limit_state": row.limit_state} for row in rows.itertuples() for each in row.resistances]
    )
    names = (
        ("k2", "k2"),
        ("k3", "k3"),
        ("resistance_factor", "Resistance factor"),
        ("dead_load_factor", "Dead load"),
        ("surfacing_factor", "Surfacing"),
        ("live_load_factor", "Live load"),
    )
    design = Listing(
        "Factors",
        factors,
        (_STATE, Column("resistance", "Resistance", "word"), *(Column(*each, "factor") for each in names)),
    )
    return [
        Block(t("Optimal targets"), text, listing=table),
        Block(t("Load and resistance factors at the optimum"), listing=design, folded=True),
    ]


def target_document(targets: pd.DataFrame, lang: str) -> Document:
    t = Language(lang)
    lead = t(
        "Design codes ask for more: {codes}.",
        codes=", ".join(f"{t(name)} {beta}" for name, beta in CODE_TARGETS.items()),
    )
    return Document(
        t,
        t("Target reliability"),
        lead,
        [Block(each.title, each.text, listing=each.listing) for each in blocks(targets, t)],
    )
