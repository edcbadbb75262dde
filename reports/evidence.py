"""The tables behind the decision: the models, the data and the assumptions."""

import json

import numpy as np
import pandas as pd

from bms import __version__
from bms.domain.scales import SCALES
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.reports.document import Column, Listing
from bms.reports.listings import BASIS, MEMBER, REASON, YEAR
from bms.reports.view import RunView

LIFE_NAMES = {"service": "service life", "threshold": "to a poor grade", "repair": "to repair"}
_LIFE, _FAMILY = Column("life", "Life", "word"), Column("family", "Family", "word")
_MEAN, _B10 = Column("mean_life_yr", "Mean (yr)", "count"), Column("b10_life_yr", "First tenth by (yr)", "count")
_FROM, _TO = Column("low", "95% from", "count"), Column("high", "95% to", "count")


def _lives(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(life=frame["kind"].map(LIFE_NAMES), family=frame["family"].str.replace("_", " "))


def lifetimes(c: RunView, *, groups: bool = False) -> Listing:
    frame = _lives(c.lives[c.lives["sub"] == groups])
    ends = np.array([each.get("mean_life_yr", [np.nan] * 2) for each in frame["intervals"]]).reshape(-1, 2)
    known = {("repair", name): life for name, life in REPAIR_LIVES.items()} | {("service", "bridge"): SERVICE_LIFE}
    lives = [known.get(key) for key in zip(frame["kind"], frame["member"], strict=True)]
    notes = [
        str(row.note)
        + " The mean lies beyond nearly all the ages seen." * row.extrapolated
        + (f" The last run's mean was {row.previous_mean_life_yr:.0f} years." if row.large_change else "")
        for row in frame.itertuples()
    ]
    frame = frame.assign(
        low=ends[:, 0], high=ends[:, 1], note=notes, beyond=np.where(frame["extrapolated"], "extrapolated", "")
    )
    frame = frame.assign(
        mean=[each and each.mean() for each in lives], b10=[each and each.quantile(0.1) for each in lives]
    )
    published = (Column("mean", "Published mean", "count"), Column("b10", "Published first tenth", "count"))
    columns = (
        *(_LIFE, MEMBER, *([Column("group", "Group", "word")] * groups), BASIS, _FAMILY, _MEAN, _FROM, _TO, _B10),
        *(() if groups else published),
        *(
            Column("n", "Lives seen", "count"),
            Column("n_events", "Ended", "count"),
            Column("beyond", "Status", "word"),
        ),
    )
    return Listing("Lives by group" if groups else "Lifetimes", frame, columns)


def lifetime_notes(c: RunView) -> Listing:
    frame = pd.concat(
        [lifetimes(c).frame[["life", "member", "group", "note"]], lifetimes(c, groups=True).frame], join="inner"
    )
    return Listing(
        "Rests on", frame, (_LIFE, MEMBER, Column("group", "Group", "word"), Column("note", "Rests on", "stored"))
    )


def families(c: RunView) -> Listing:
    frame = _lives(c.lifetimes.query("group == 'all' and basis == 'fitted'")).sort_values(["kind", "member", "aic"])
    frame = frame.assign(behind=frame["aic"] - frame.groupby(["kind", "member"])["aic"].transform("min"))
    columns = (
        Column("behind", "AIC above the best", "decimal"),
        Column("anderson_darling", "Anderson-Darling", "index"),
    )
    chosen = frame["selected"].map({True: "selected", False: ""})
    return Listing(
        "Families",
        frame.assign(chosen=chosen),
        (_LIFE, MEMBER, _FAMILY, *columns, _MEAN, _B10, Column("chosen", "Status", "word")),
    )


def effects(c: RunView) -> Listing:
    t, frame = c.t, c.effects
    words = [
        t("{level}, against {against}", level=t.word(row.level), against=t.word(row.against))
        if row.against
        else t(row.level)
        for row in frame.itertuples()
    ]
    verdict = np.select([frame["low_pct"] > 0, frame["high_pct"] < 0], ["longer", "shorter"], "no clear effect")
    frame = frame.assign(life=frame["kind"].map(LIFE_NAMES), words=words, verdict=verdict)
    columns = (
        *(
            _LIFE,
            MEMBER,
            Column("words", "Factor"),
            Column("verdict", "Effect on life", "word"),
            Column("change_pct", "Change", "percent"),
        ),
        *(Column("low_pct", "95% from", "percent"), Column("high_pct", "95% to", "percent")),
    )
    return Listing("Effects", frame, columns, empty="Too few lives have ended to tell.")


def chains(c: RunView) -> Listing:
    rows = []
    for chain in c.model.chains.values():
        stays = zip(SCALES[chain.scale].grades, np.triu(chain.rates).sum(axis=1)[:-1], strict=False)
        basis = chain.source if chain.source in ("default", "pooled") else "fitted"
        rows.append(
            (
                chain.member,
                ", ".join(
                    c.t("{years} yr at {grade}", years=f"{1 / rate:.0f}", grade=c.t.word(grade))
                    for grade, rate in stays
                ),
                basis,
                chain.n,
            )
        )
    columns = (
        MEMBER,
        Column("stays", "Mean years at each grade", "prose"),
        BASIS,
        Column("n", "Observations", "count"),
    )
    return Listing("Deterioration", pd.DataFrame(rows, columns=[each.key for each in columns]), columns)


def backtest(c: RunView) -> Listing:
    t, test = c.t, c.details["backtest"]
    names = {"forecast": t("This forecast"), "markov": t("Plain Markov chain"), "no_change": t("No change")}
    rows = (
        [each | {"name": names[key], "found": test["observed_poor_pct"]} for key, each in test["scores"].items()]
        if test
        else []
    )
    columns = (
        *(
            Column("name", "Method"),
            Column("rps", "Ranked probability score", "factor"),
            Column("brier_poor", "Brier score for poor", "factor"),
        ),
        *(Column("poor_pct", "Poor, forecast", "percent"), Column("found", "Poor, found", "percent")),
    )
    frame = pd.DataFrame(rows, columns=[each.key for each in columns])
    return Listing("Backtest", frame, columns, empty="There is too little history to test the forecast.")


def imports(c: RunView) -> Listing:
    frame = c.imports.reset_index()
    rejected = frame["id"].map(c.rejected["import_id"].value_counts()).fillna(0)
    frame = frame.assign(
        file=(frame["file_name"] + " " + frame["sheet"]).str.strip(),
        loaded=frame["rows_loaded"] + frame["rows_rejected"] - rejected,
        passed=frame["rows_merged"] + frame["rows_skipped"],
        rejected=rejected,
        notes=["; ".join(m if isinstance(m, str) else c.t.message(m) for m in each) for each in frame["warnings"]],
    )
    columns = (
        *(Column("file", "File"), Column("format", "Format", "word"), YEAR, Column("rows_read", "Rows", "count")),
        *(Column("loaded", "Loaded", "count"), Column("passed", "Merged or skipped", "count")),
        *(Column("rejected", "Rejected", "count"), Column("notes", "Warnings", "prose")),
    )
    return Listing("Imports", frame, columns, 60)


def rejected(c: RunView) -> Listing:
    return Listing("Rejected rows", c.rejected, (Column("file", "File"), Column("row", "Row", "year"), REASON), 15)


def doubts(c: RunView) -> Listing:
    columns = (
        *(Column("pair", "Pair"), Column("assumed", "Taken as", "word"), Column("earlier", "Earlier", "prose")),
        *(Column("later", "Later", "prose"), Column("reason", "Why in doubt", "stored")),
    )
    return Listing("Doubtful matches", c.doubts, columns, 10)


def assumptions(c: RunView) -> Listing:
    sections = {name: (getattr(c.settings, name), c.details[name]) for name in ("programme", "costs", "reliability")}
    sections |= {
        f"treatments.{name}": (c.settings.treatments[name], each) for name, each in c.details["treatments"].items()
    }
    rows = []
    for section, (model, values) in sections.items():
        for name, field in type(model).model_fields.items():
            value, key = values[name], f"{section}.{name}"
            shown = (
                f"{value:,.12g}"
                if type(value) in (int, float)
                else json.dumps(value, ensure_ascii=False).strip('"[]{}')
            )
            rows.append(
                (
                    key,
                    "–" if value is None else shown or "–",
                    "set" if key in c.details["given"] else "default",
                    c.t(field.description),
                )
            )
    columns = (
        Column("setting", "Setting", "id"),
        Column("value", "Value"),
        BASIS,
        Column("meaning", "Meaning", "prose"),
    )
    return Listing("Assumptions", pd.DataFrame(rows, columns=[each.key for each in columns]), columns)


def identity(c: RunView) -> str:
    return c.t(
        "Run {run} · facts as of {day} · bms {version} · seed {seed}",
        run=c.run_id,
        day=c.as_of,
        version=__version__,
        seed=c.details["programme"]["seed"],
    )
