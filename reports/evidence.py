"""The tables behind the decision: the models, the data and the assumptions."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from bms import __version__
from bms.domain.members import PUBLISHED_YEARS_TO_POOR, RENEWING_ACTIONS
from bms.domain.scales import NBI_SCALE, scale_named
from bms.reports import reach
from bms.reports.conventions import localised_description
from bms.reports.document import Column, Listing
from bms.reports.language import Language, MetricUnit, rounded
from bms.reports.listings import BASIS, MEMBER, REASON, YEAR
from bms.reports.view import RunView
from bms.settings.library import entries_in_use
from bms.settings.record import assumption_sections

# The US unit of a setting whose name ends so, and whether the setting is a price for each of that unit.
_UNITS_OF_SETTINGS: dict[str, tuple[MetricUnit, bool]] = {
    "_per_m2": ("m²", True),
    "_per_vehicle_km": ("km", True),
    "_km": ("km", False),
    "_m": ("m", False),
}


def _of_rows(rows: list[Any], columns: tuple[Column, ...]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[column.key for column in columns])


def chains(view: RunView) -> Listing:
    """How fast each kind of member falls from each grade. A mean stay would lie far beyond the ages seen."""
    language = view.language
    reach_yr = reach.of_network(view)
    rows = []
    for chain in view.chains.itertuples():
        falls = (
            language("{share} from {grade}", share=f"{-np.expm1(-1 / years):.1%}", grade=language.word(grade))
            for grade, years in zip(scale_named(chain.scale).grades[:-1], chain.years_in_grade, strict=True)
        )
        basis = chain.source if chain.source in ("default", "pooled") else "fitted"
        published = PUBLISHED_YEARS_TO_POOR.get(chain.member) if chain.scale == NBI_SCALE.name else None
        to_poor = reach.years_within(chain.years_to_poor, reach.LONGEST_LIFE_YR if basis == "default" else reach_yr)
        rows.append((chain.member, to_poor, published, ", ".join(falls), basis, chain.n))
    columns = (
        MEMBER,
        Column("years_to_poor", "Median years from new to poor", "text"),
        Column("published", "Published years", "count"),
        Column("falls", "Share that falls a grade in a year", "prose"),
        BASIS,
        Column("n", "Observations", "count"),
    )
    return Listing("Deterioration", _of_rows(rows, columns), columns)


def work_effects(view: RunView) -> Listing:
    """What each learnt action does to the grade that it is meant for: the best poor one, or else the worst fair one."""
    rows = []
    for chain in view.chains.itertuples():
        scale = scale_named(chain.scale)
        for action, effect in chain.effects.items():
            step = scale.first_poor_step - (action not in RENEWING_ACTIONS)
            chances = np.array(effect[step])
            median = scale.grades[np.searchsorted(chances.cumsum(), 0.5)]
            helped_pct = 100 * chances[:step].sum()
            rows.append((chain.member, action, chain.n_works[action], scale.grades[step], median, helped_pct))
    columns = (
        MEMBER,
        Column("action", "Action", "word"),
        Column("n", "Works", "count"),
        Column("before", "Grade before", "word"),
        Column("after", "Median grade after", "word"),
        Column("helped_pct", "Chance of a better grade", "percent"),
    )
    return Listing(
        "Effects of work", _of_rows(rows, columns), columns, empty="Too few works were followed by an inspection."
    )


def backtest(view: RunView) -> Listing:
    """The scores of the forecast and of its two baselines."""
    language = view.language
    names = {
        "forecast": language("This forecast"),
        "markov": language("Plain Markov chain"),
        "no_change": language("No change"),
    }
    rows = []
    if test := view.past.backtest:
        observed = {"observed_pct": test.observed_poor_pct}
        rows = [asdict(score) | observed | {"name": names[method]} for method, score in test.scores.items()]
    columns = (
        Column("name", "Method"),
        Column("rps", "Ranked probability score", "factor"),
        Column("brier_poor", "Brier score for poor", "factor"),
        Column("poor_pct", "Poor, forecast", "percent"),
        Column("observed_pct", "Poor, found", "percent"),
    )
    empty = "There is too little history to test the forecast."
    return Listing("Backtest", _of_rows(rows, columns), columns, empty=empty)


def imports(view: RunView) -> Listing:
    """What became of the rows of each file. Those that wait for their bridge count as rejected."""
    frame = view.imports.reset_index()
    unused = frame["id"].map(view.rejected["import_id"].value_counts()).fillna(0)
    frame = frame.assign(
        file=(frame["file_name"] + " " + frame["sheet"]).str.strip(),
        loaded=frame["rows_loaded"] + frame["rows_rejected"] - unused,
        passed=frame["rows_merged"] + frame["rows_skipped"],
        rejected=unused,
        notes=["; ".join(map(view.language.message, warnings)) for warnings in frame["warnings"]],
    )
    columns = (
        Column("file", "File"),
        Column("format", "Format", "word"),
        YEAR,
        Column("rows_read", "Rows", "count"),
        Column("loaded", "Loaded", "count"),
        Column("passed", "Merged or skipped", "count"),
        Column("rejected", "Rejected", "count"),
        Column("notes", "Warnings", "prose"),
    )
    return Listing("Imports", frame, columns, most=60)


def rejected(view: RunView) -> Listing:
    """The rows that are not used, and why."""
    columns = (Column("file", "File"), Column("row", "Row", "year"), REASON)
    return Listing("Rejected rows", view.rejected, columns, most=15)


def doubts(view: RunView) -> Listing:
    """The matches between dumps that the user should look at."""
    columns = (
        Column("pair", "Pair"),
        Column("assumed", "Taken as", "word"),
        Column("earlier", "Earlier", "message"),
        Column("later", "Later", "message"),
        Column("reason", "Why in doubt", "message"),
    )
    doubts = view.doubts
    states = [pair.split()[0] for pair in doubts["pair"]]
    described = {
        side: [
            localised_description(text, state, view.language) for text, state in zip(doubts[side], states, strict=True)
        ]
        for side in ("earlier", "later")
    }
    return Listing("Doubtful matches", doubts.assign(**described), columns, most=10)


def assumptions(view: RunView) -> Listing:
    """Each setting behind the programme, as it was used, and whether the user set it."""
    rows = []
    for path, section in assumption_sections(view.used).items():
        values = section.model_dump(mode="json")
        for name, field in type(section).model_fields.items():
            key = f"{path}.{name}"
            basis = "set" if key in view.given else "default"
            value = _setting_in_words(values[name]) + _in_us_units(name, values[name], view.language)
            rows.append((key, value, basis, view.language(field.description or "")))
    columns = (
        Column("setting", "Setting", "id"),
        Column("value", "Value"),
        BASIS,
        Column("meaning", "Meaning", "prose"),
    )
    return Listing("Assumptions", _of_rows(rows, columns), columns)


def library(view: RunView) -> Listing:
    """The treatments that are in use on the scales of these bridges."""
    is_rated = {scale_named(scale).rated for scale in view.members["scale"].unique()}
    rows = [
        (
            name,
            entry.action,
            "; ".join(f"{view.language.word(key)} {_span(*grades)}" for key, grades in entry.when.items()),
            "; ".join(
                f"{view.language.word(member)} {view.language.word(text)}" for member, text in entry.effect.items()
            )
            or None,
            entry.cost_share and 100 * entry.cost_share,
            max(entry.wait_yr or 1, view.used.programme.least_gap_yr),
            view.language.word(entry.source),
        )
        for name, entry in entries_in_use(view.used.library, view.used.treatments, view.given).items()
        if entry.is_rated in is_rated or name in set(view.programme["treatment"])
    ]
    columns = (
        Column("treatment", "Treatment", "word"),
        Column("action", "Action", "word"),
        Column("when", "Applies at"),
        Column("effect", "Effect"),
        Column("cost_pct", "Cost, of a new bridge", "percent"),
        Column("wait_yr", "Wait (yr)", "count"),
        Column("source", "Source", "prose"),
    )
    return Listing("Treatments", _of_rows(rows, columns), columns)


def _span(best: object, worst: object) -> str:
    return str(best) if best == worst else f"{best}–{worst}"


def _setting_in_words(value: Any) -> str:
    if type(value) in (int, float):
        # Four figures take no comma, since they may be a year.
        return f"{value:,.12g}" if abs(value) >= 10_000 else f"{value:.12g}"
    if isinstance(value, list) and value and all(type(each) in (int, float) for each in value):
        return "; ".join(map(_setting_in_words, value))
    return "–" if value is None else json.dumps(value, ensure_ascii=False).strip('"[]{}') or "–"


def _in_us_units(name: str, value: Any, language: Language) -> str:
    """What follows the value of a metric setting for a US reader, who still has to type it as it stands."""
    ending = next((ending for ending in _UNITS_OF_SETTINGS if name.endswith(ending)), None)
    if ending is None or value is None or not language.us_units:
        return ""
    metric, is_price = _UNITS_OF_SETTINGS[ending]
    symbol, factor = language.unit(metric)
    if is_price:
        return f"/{metric} ({rounded(value / factor, 3)}/{symbol})"
    return f" {metric} ({rounded(value * factor, 3)} {symbol})"


def identity(view: RunView) -> str:
    """What a reader needs in order to repeat the run."""
    run = view.language(
        "Run {run} · facts as of {day} · bms {version} · seed {seed}",
        run=view.run_id,
        day=view.as_of,
        version=__version__,
        seed=view.used.programme.seed,
    )
    kept = []
    if view.fits.fitted and view.fits.new_facts is not None:
        kept.append(view.language("fits kept from run {run}", run=str(view.fits.fitted.run_id)))
    if view.schedule.solved and view.schedule.scenarios_kept:
        kept.append(view.language("other budgets kept from run {run}", run=str(view.schedule.solved.run_id)))
    return " · ".join([run, *kept])
