"""Optimal target reliability."""

from dataclasses import replace
from typing import Any

import pandas as pd

from bms.domain.studies import CODE_TARGETS
from bms.domain.tables.targets import Targets
from bms.reports.document import Block, Chart, Column, Document, Listing
from bms.reports.figures import GREY, INK, figure, lines, series, titled
from bms.reports.language import Language

_LIMIT_STATE = Column("limit_state", "Limit state", "id")
# A code's name stands to the right of its line above this index, so that the names of close targets do not overlap.
_LABEL_ON_RIGHT_ABOVE = 3.75


def curve(targets: Targets, language: Language) -> Chart:
    """The benefit value against the reliability index, with each limit state's optimum and the codes' targets."""
    rows = _of_all_bridges(targets)
    curves = {row.limit_state: pd.Series(row.curve["value"], row.curve["beta"]).loc[1:4.5] for row in rows.itertuples()}
    peaks = pd.Series([values.max() for values in curves.values()], rows["optimal_beta"].round(2))
    optima = series(peaks, language("Optimal index"), mode="markers", marker={"color": INK, "size": 9})
    drawn = figure(
        [*lines(curves), optima],
        titled(language("Reliability index")),
        {"rangemode": "normal", "hoverformat": ".3f"},
        shapes=[_code_line(language(code), beta) for code, beta in CODE_TARGETS.items()],
    )
    return Chart(language("Benefit value, and the codes' targets"), drawn, targets["basis"].iloc[0])


def blocks(targets: Targets, language: Language) -> list[Block]:
    """The sections on the optimal targets, and on the load and resistance factors that they imply."""
    return [_optima(targets, language), _factors(targets, language)]


def target_document(targets: Targets, lang: str) -> Document:
    """What `bms target` prints, in the language with the code `lang`."""
    language = Language(lang)
    codes = ", ".join(f"{language(code)} {beta}" for code, beta in CODE_TARGETS.items())
    lead = language("Design codes ask for more: {codes}.", codes=codes)
    unfolded = [replace(block, folded=False) for block in blocks(targets, language)]
    return Document(language, language("Target reliability"), lead, unfolded)


def _of_all_bridges(targets: Targets) -> Targets:
    return targets[targets["consequence_class"] == "all"]


def _code_line(name: str, beta: float) -> dict[str, Any]:
    """A labelled vertical line at a design code's target."""
    return {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": GREY, "dash": "dot", "width": 1},
        "x0": beta,
        "x1": beta,
        "label": {
            "textposition": "middle",
            "textangle": -90,
            "xanchor": "left" if beta > _LABEL_ON_RIGHT_ABOVE else "right",
            "yanchor": "middle",
            "font": {"size": 10},
            "text": name,
        },
    }


def _optima(targets: Targets, language: Language) -> Block:
    columns = (
        _LIMIT_STATE,
        Column("consequence_class", "Bridges", "word"),
        Column("optimal_beta", "Optimal index", "factor"),
        Column("low_beta", "Within 1% from", "index"),
        Column("high_beta", "Within 1% to", "index"),
        Column("at_five", "At a benefit-cost ratio of 5", "index"),
        Column("code_beta", "Code", "index"),
        Column("residual_life_yr", "Residual life (yr)", "count"),
        Column("basis", "Basis", "basis"),
    )
    text = [
        language(
            "The index at which a bridge's benefit most exceeds its building and expected failure costs. Dead "
            "load governs LS-1, and live load LS-2."
        ),
        language("It prices no human life, so it can raise the repair level and never lowers it."),
    ]
    table = targets.assign(at_five=[by_ratio["5"] for by_ratio in targets["beta_by_ratio"]])
    return Block(language("Optimal targets"), text, listing=Listing("Targets", table, columns))


def _factors(targets: Targets, language: Language) -> Block:
    rows = [
        design | {"limit_state": target.limit_state}
        for target in _of_all_bridges(targets).itertuples()
        for design in target.resistances
    ]
    columns = (
        _LIMIT_STATE,
        Column("resistance", "Resistance", "word"),
        Column("k2", "k2", "factor"),
        Column("k3", "k3", "factor"),
        Column("resistance_factor", "Resistance factor", "factor"),
        Column("dead_load_factor", "Dead load", "factor"),
        Column("surfacing_factor", "Surfacing", "factor"),
        Column("live_load_factor", "Live load", "factor"),
    )
    listing = Listing("Factors", pd.DataFrame(rows), columns)
    return Block(language("Load and resistance factors at the optimum"), listing=listing, folded=True)
