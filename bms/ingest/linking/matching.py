"""Which rows of a dump are bridges that are already known: by the user's word, by identifier, then by likeness."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Scores at which a pair is worth a look, is taken as one bridge, and needs no look.
_POSSIBLE, _LIKELY, _CERTAIN = 7.0, 9.0, 11.5
_LEAST = 4.5
NO_PAIRS = pd.Series([], index=pd.Index([], dtype=int), dtype=int)
# A rival this close makes a match doubtful, however high its score.
_CLOSE_RIVAL = 0.25
_TELLING = ["name", "length_m", "built_year", "latitude", "longitude"]
DOUBT_COLUMNS = ["earlier_id", "later_id", "same", "score", "reason", "earlier", "later"]


@dataclass(frozen=True)
class Matches:
    """`pairs` gives the label in the known rows for the label of each new row that has one."""

    pairs: pd.Series
    doubts: pd.DataFrame


def id_key(identifiers: pd.Series) -> pd.Series:
    """An identifier without the case, blanks and leading zeros that change from one export to the next."""
    keys = ["".join(each.split()).upper().lstrip("0") for each in identifiers]
    return pd.Series(keys, index=identifiers.index, dtype=object)


def match(new: pd.DataFrame, known: pd.DataFrame, rulings: dict[tuple[int, int], bool]) -> Matches:
    """`rulings` says of some pairs of labels, new then known, whether they are one bridge; the last one counts."""
    decided = {row: site for site, row in {site: row for (row, site), same in rulings.items() if same}.items()}
    new_left, known_left = (new.drop(list(decided)), known.drop(list(decided.values()))) if decided else (new, known)
    by_id = _by_identifier(new_left, known_left)
    by_id = by_id.drop([row for (row, site), same in rulings.items() if not same and by_id.get(row) == site])

    # A number may have passed to another bridge, so a row that looks nothing like its namesake is matched afresh.
    unlike = _unlike(new[_TELLING].loc[by_id.index], known[_TELLING].loc[by_id])
    sure, namesakes = by_id[~unlike], by_id[unlike]
    rest = new_left.drop(sure.index), known_left.drop(sure)
    found = _pair_off(_scored(*rest, known, rulings, namesakes), namesakes, _LIKELY)
    made = found[found["same"]]
    namesakes = namesakes[~namesakes.index.isin(made["new"]) & ~namesakes.isin(made["old"])]
    pairs = pd.concat([pd.Series(decided, dtype=int), sure, namesakes, made.set_index("new")["old"]])

    # Old bridges seldom appear from nowhere. When few are left over on either side, less evidence will do for them.
    unclaimed, strangers = known.drop(pairs), new.drop(pairs.index)
    strangers = strangers[~(strangers["built_year"] >= known["year"].max() - 1)]
    if (needed := max(_LEAST, np.log1p(max(len(unclaimed), len(strangers))) + 1.5)) < _LIKELY:
        second = _pair_off(_scored(strangers, unclaimed, known, rulings, NO_PAIRS, wide=True), NO_PAIRS, needed)
        made = pd.concat([made, second[second["same"]]])
        pairs = pd.concat([pairs, second[second["same"]].set_index("new")["old"]])

    # Near misses matter only where both rows are still alone.
    alone = (found["score"] >= _POSSIBLE) & ~found["new"].isin(pairs.index) & ~found["old"].isin(pairs)
    near = found[alone].drop_duplicates("new").drop_duplicates("old")
    return Matches(pairs, _doubts(pd.concat([made[made["doubtful"]], near]), new, known))


def _unique_pairs(left: pd.Series, right: pd.Series) -> pd.Series:
    """For each label of `left`, the label of `right` with the same value, where that value is unique on both sides."""
    codes, distinct = pd.factorize(np.concatenate([left, right]))
    ours, theirs = codes[: len(left)], codes[len(left) :]
    once = (np.bincount(ours, minlength=len(distinct)) == 1) & (np.bincount(theirs, minlength=len(distinct)) == 1)
    label = np.zeros(len(distinct), dtype=int)
    label[theirs] = right.index
    return pd.Series(label[ours], left.index)[once[ours]]


def _by_identifier(new: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    # Of two bridges that have held a number, the later holder has it.
    numbers = known["bridge_id"].iloc[np.argsort(known["year"].to_numpy(), kind="stable")].drop_duplicates(keep="last")
    exact = _unique_pairs(new["bridge_id"], numbers)
    padded = _unique_pairs(id_key(new["bridge_id"].drop(exact.index)), id_key(numbers.drop(exact)))
    return pd.concat([exact, padded])


def _unlike(new: pd.DataFrame, old: pd.DataFrame) -> np.ndarray:
    """Whether rows with one identifier differ in at least two of name, length, year built and position."""

    def gap(column: str) -> np.ndarray:
        return np.abs(new[column].to_numpy() - old[column].to_numpy())

    renamed = new["name"].notna().to_numpy() & (new["name"].to_numpy() != old["name"].to_numpy())
    signs = [renamed, gap("length_m") > 0.5, gap("built_year") > 0, gap("latitude") + gap("longitude") > 0.002]
    return np.sum(signs, axis=0) >= 2


def _scored(
    new: pd.DataFrame,
    old: pd.DataFrame,
    population: pd.DataFrame,
    rulings: dict[tuple[int, int], bool],
    namesakes: pd.Series,
    wide: bool = False,
) -> pd.DataFrame:
    """Conceivable pairs of labels, `new` and `old`, the highest `score` first."""
    if new.empty or old.empty:
        return pd.DataFrame({"new": [], "old": []}, dtype=int).assign(score=0.0)
    # Imported here, because a first dump needs no SciPy.
    from bms.ingest.linking import likeness

    ours, theirs = likeness.features(new), likeness.features(old)
    numbered = pd.DataFrame({"new": new.index.get_indexer(namesakes.index), "old": old.index.get_indexer(namesakes)})
    found = pd.concat([likeness.candidates(ours, theirs, wide), numbered]).drop_duplicates()
    ours, theirs = ours.iloc[found["new"]].reset_index(drop=True), theirs.iloc[found["old"]].reset_index(drop=True)
    found["score"] = likeness.scores(ours, theirs, population).round(6)
    # Ties go by position in the files, never by label, which depends on the order of loading.
    found = found[found["score"] >= _LEAST].sort_values(["score", "new", "old"], ascending=[False, True, True])
    found = found.assign(new=new.index[found["new"]], old=old.index[found["old"]]).reset_index(drop=True)
    return found[~pd.MultiIndex.from_frame(found[["new", "old"]]).isin(list(rulings))] if rulings else found


def _pair_off(found: pd.DataFrame, namesakes: pd.Series, needed: float) -> pd.DataFrame:
    """Mark as the `same` the best pairs that reach the `needed` score, one to one."""
    # A number is given up only for a clearly better home.
    numbered = found["old"] == found["new"].map(namesakes)
    poaching = ~numbered & (found["new"].isin(namesakes.index) | found["old"].isin(namesakes))
    eligible = found["score"] >= np.where(poaching, _CERTAIN, needed)
    rows, sites, same = set(), set(), []
    for row, site, allowed in zip(found["new"], found["old"], eligible, strict=True):
        same.append(allowed and row not in rows and site not in sites)
        if same[-1]:
            rows.add(row)
            sites.add(site)
    found = found.assign(same=np.array(same, dtype=bool))
    beaten = found[~found["same"]]
    rival = np.fmax(*(found[side].map(beaten.groupby(side)["score"].max()) for side in ("new", "old")))
    found["rivalled"] = found["same"] & (rival >= found["score"] - _CLOSE_RIVAL)
    return found.assign(doubtful=~numbered & (found["rivalled"] | (found["score"] < _CERTAIN)))


def _doubts(found: pd.DataFrame, new: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    if found.empty:
        return pd.DataFrame(columns=DOUBT_COLUMNS)
    later, earlier = new.loc[found["new"]], known.loc[found["old"]]
    reasons = np.select(
        [found["rivalled"], found["same"]],
        ["another bridge fits about as well", "alike enough, but with real differences"],
        "alike, but not enough",
    )
    columns = (earlier["bridge_id"], later["bridge_id"], found["same"], found["score"].round(1), reasons)
    values = [*map(np.asarray, columns), _described(earlier), _described(later)]
    return pd.DataFrame(dict(zip(DOUBT_COLUMNS, values, strict=True)))


def _described(rows: pd.DataFrame) -> list[str]:
    def words(row: dict[str, object]) -> str:
        parts = {
            "name": "{}",
            "route": "{}",
            "district": "{}",
            "locality": "{}",
            "built_year": "built {:.0f}",
            "length_m": "{:g} m long",
            "width_m": "{:g} m wide",
            "latitude": "at {:.4f}",
            "longitude": "{:.4f}",
        }
        return ", ".join(form.format(row[column]) for column, form in parts.items() if pd.notna(row[column]))

    return [words(row) for row in rows.to_dict("records")]
