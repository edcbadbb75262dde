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
# The stored curves have a point at each tenth of the index, and their tables a row at each half.
_POINTS_PER_ROW = 5
# The depth below the peak that is drawn, in units of the construction cost at an index of 0.
_DEEPEST_SHORTFALL = 0.3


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
    """The sections on the optimal targets, the load and resistance factors that they imply, and the curves."""
    sections = [_optima(targets, language), _factors(targets, language)]
    # A run of an earlier release stored none of these curves.
    if "strength" in targets["curve"].iloc[0]:
        sections += [_strengths(targets, language), _benefits(targets, language), _shortfalls(targets, language)]
    return sections


def target_document(targets: Targets, lang: str) -> Document:
    """What `bms target` prints, in the language with the code `lang`."""
    language = Language(lang)
    return _document([_optima(targets, language), _factors(targets, language)], language)


def target_page(targets: Targets, lang: str) -> Document:
    """What `bms target --out` writes: the same with the charts and their tables."""
    language = Language(lang)
    optima, *others = blocks(targets, language)
    return _document([replace(optima, charts=[curve(targets, language)]), *others], language)


def _document(sections: list[Block], language: Language) -> Document:
    codes = ", ".join(f"{language(code)} {beta}" for code, beta in CODE_TARGETS.items())
    lead = language("Design codes ask for more: {codes}.", codes=codes)
    return Document(
        language, language("Target reliability"), lead, [replace(block, folded=False) for block in sections]
    )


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


def _curves(targets: Targets, key: str) -> dict[str, pd.DataFrame]:
    """For each limit state, the stored curves under `key` as columns, against the index."""
    rows = _of_all_bridges(targets).itertuples()
    return {row.limit_state: pd.DataFrame(row.curve[key], row.curve["beta"]) for row in rows}


def _curve_table(title: str, curves: dict[str, pd.DataFrame], headings: dict[str, str]) -> Listing:
    """The curves of both limit states. `headings` names each curve in the reader's language."""
    # A resistance has the user's own name, which must not be taken for one of the first two columns.
    rows = {limit_state: frame.iloc[::_POINTS_PER_ROW].add_prefix("of ") for limit_state, frame in curves.items()}
    columns = (
        _LIMIT_STATE,
        Column("beta", "Reliability index", "decimal"),
        *(Column(f"of {name}", heading, "factor", named=True) for name, heading in headings.items()),
    )
    return Listing(title, pd.concat(rows, names=["limit_state", "beta"]).reset_index(), columns)


def _strengths(targets: Targets, language: Language) -> Block:
    curves = _curves(targets, "strength")
    names = {name: language.word(name) for frame in curves.values() for name in frame}
    y_axis = titled(language("Strength over load"), rangemode="normal", hoverformat=".3f")
    axes = (titled(language("Reliability index")), y_axis)
    basis = targets["curve"].iloc[0]["strength_basis"]
    drawn = [
        Chart(limit_state, figure(lines(dict(frame.rename(columns=names).items())), *axes), basis)
        for limit_state, frame in curves.items()
    ]
    text = language(
        "The nominal strength that each reliability index needs, as a multiple of the total nominal load, by inverse "
        "FORM. Construction cost is taken to rise in proportion to it."
    )
    listing = _curve_table("Required strength", curves, names)
    return Block(language("Required strength"), [text], drawn, listing, folded=True)


def _ratio_names(targets: Targets, language: Language) -> dict[str, str]:
    return {ratio: language("Ratio {ratio}", ratio=ratio) for ratio in targets["beta_by_ratio"].iloc[0]}


def _ratio_charts(
    targets: Targets, curves: dict[str, pd.DataFrame], y_axis: dict[str, Any], language: Language
) -> list[Chart]:
    """For each limit state, a line for each benefit-cost ratio, with a dot at its optimum."""
    names = _ratio_names(targets, language)
    drawn = []
    for row in _of_all_bridges(targets).itertuples():
        values = curves[row.limit_state]
        peaks = pd.Series(values.max().to_numpy(), [round(row.beta_by_ratio[ratio], 2) for ratio in values])
        optima = series(peaks, language("Optimal index"), mode="markers", marker={"color": INK, "size": 8})
        data = [*lines(dict(values.rename(columns=names).items())), optima]
        axes = (titled(language("Reliability index")), y_axis | {"rangemode": "normal", "hoverformat": ".3f"})
        drawn.append(Chart(row.limit_state, figure(data, *axes), row.basis))
    return drawn


def _benefits(targets: Targets, language: Language) -> Block:
    curves = _curves(targets, "value_by_ratio")
    drawn = _ratio_charts(targets, curves, titled(language("Benefit value")), language)
    text = language(
        "Benefit less building and expected failure costs, in units of the construction cost at an index of 0. The "
        "higher a bridge's benefit-cost ratio, the more a failure forfeits, and the higher its optimal index."
    )
    listing = _curve_table("Benefit value", curves, _ratio_names(targets, language))
    return Block(language("Benefit value at each benefit-cost ratio"), [text], drawn, listing, folded=True)


def _shortfalls(targets: Targets, language: Language) -> Block:
    curves = {}
    for limit_state, values in _curves(targets, "value_by_ratio").items():
        shortfalls = values - values.max()
        curves[limit_state] = shortfalls[shortfalls.max(axis="columns") > -_DEEPEST_SHORTFALL]
    y_axis = titled(language("Benefit value less its peak"), range=[-_DEEPEST_SHORTFALL, 0.02])
    names = _ratio_names(targets, language)
    rows = [row.beta_by_ratio | {"limit_state": row.limit_state} for row in _of_all_bridges(targets).itertuples()]
    columns = (_LIMIT_STATE, *(Column(ratio, name, "factor", named=True) for ratio, name in names.items()))
    return Block(
        language("Optimal index at each benefit-cost ratio"),
        [language("The same curves, each less its own peak, show what is lost by building to another index.")],
        _ratio_charts(targets, curves, y_axis, language),
        Listing("Optimum by ratio", pd.DataFrame(rows), columns),
        folded=True,
    )
