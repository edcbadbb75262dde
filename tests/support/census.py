"""Two simulated years of Korea's bridge census, with drifting names and addresses, and the truth of who is who."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bms.db.engine import open_database, reading
from bms.ingest.derive import derive

SYLLABLES = list("가남대덕동마봉산상서석성송수신안양용원월장정중지천청평하학화")
PROVINCES = ["경기도", "강원도", "충청북도", "충청남도", "전라북도", "전라남도", "경상북도", "경상남도"]
COLUMNS = (
    "도로종류,노선명,시설명,시도,시군구,읍면동,리,총길이,총폭,유효폭,높이,경간수,최대경간장,상부구조,하부구조,설계하중,교통량,"
    "기관구분1,기관구분2,기관구분3,준공년도"
)


class Accuracy(NamedTuple):
    """The share of the matches that are right, the share of the true pairs that were matched, and the removals."""

    precision: float
    recall: float
    true_removals: int
    false_removals: int


def _words(rng, count, length=2):
    return np.array(["".join(syllables) for syllables in rng.choice(SYLLABLES, (count, length))], dtype=object)


def _network(rng, count):
    """Bridges are named for their village, often in numbered series, and share sizes and years with neighbours."""
    villages = max(count // 5, 1)
    village = rng.integers(0, villages, count)
    town = village // 6
    district = village // 50
    names = _words(rng, villages)[village]
    stem = np.where(rng.random(count) < 0.6, names, _words(rng, count))
    number = np.where(rng.random(count) < 0.35, rng.integers(1, 5, count).astype(str), "")
    district_name = (_words(rng, villages) + "군")[district]
    standard = rng.random(count) < 0.6
    rows = pd.DataFrame(
        {
            "도로종류": "지방도",
            "노선명": [f"지방도{route}호선" for route in 300 + district * 3 + rng.integers(0, 4, count)],
            "시설명": stem + number + "교",
            "시도": np.array(PROVINCES)[district % len(PROVINCES)],
            "시군구": district_name,
            "읍면동": (_words(rng, villages) + "면")[town],
            "리": names + "리",
            "총길이": np.where(
                standard,
                rng.choice([10, 12, 15, 20, 24, 30, 40, 50, 60], count),
                rng.lognormal(3.8, 0.9, count).round(1),
            ),
            "총폭": rng.choice([6, 8, 9, 10, 10.5, 12.6, 19.5, 20], count),
            "상부구조": rng.choice(
                ["RC슬래브교", "라멘교", "PSCI거더교", "강박스거더교"], count, p=[0.35, 0.3, 0.2, 0.15]
            ),
            "교통량": rng.integers(100, 30_000, count),
            "기관구분2": district_name,
            "준공년도": np.where(
                rng.random(count) < 0.5, rng.integers(1970, 2020, villages)[village], rng.integers(1970, 2020, count)
            ),
        }
    )
    # A tenth are twin carriageways, alike in all but a suffix.
    up = np.arange(count // 20)
    down = up + len(up)
    rows.iloc[down] = rows.iloc[up].to_numpy()
    rows.loc[up, "시설명"] += "(상)"
    rows.loc[down, "시설명"] += "(하)"
    return rows


def _drift(rows, rng):
    """The same bridges a year later, with some names, addresses and sizes respelled, renamed or corrected."""
    rows = rows.copy()

    def change(column, share, how):
        picked = rng.random(len(rows)) < share
        rows.loc[picked, column] = [how(value) for value in rows.loc[picked, column]]

    def rename_all(column, share, how):
        names = {name: how(name) for name in rows[column].unique() if rng.random() < share}
        rows[column] = rows[column].replace(names)

    change("시설명", 0.08, lambda name: name.replace("교", " 교").replace("(상)", "(상행)").replace("(하)", "(하행)"))
    change("시설명", 0.04, lambda name: name.replace("교", rng.choice(["대교", "육교", "천교"])))
    change("시설명", 0.03, lambda name: rng.choice(SYLLABLES) + name[1:])
    change("시설명", 0.01, lambda name: _words(rng, 1)[0] + name[2:])
    rows["시도"] = rows["시도"].replace({"강원도": "강원특별자치도", "전라북도": "전북특별자치도"})
    rename_all("시군구", 0.05, lambda name: name[:-1] + "시 중앙구")
    rename_all("시군구", 0.03, lambda _: _words(rng, 1)[0] + "시")
    rename_all("읍면동", 0.05, lambda name: name[:-1] + "읍")
    rename_all("읍면동", 0.05, lambda _: _words(rng, 1, 3)[0] + "면")
    rename_all("노선명", 0.05, lambda name: name.replace("지방도", "국지도"))
    change("리", 0.03, lambda _: "")
    change("리", 0.02, lambda _: _words(rng, 1)[0] + "리")
    change("총길이", 0.04, lambda metres: round(metres * rng.uniform(0.93, 1.07), 1))
    change("총폭", 0.03, lambda metres: metres + rng.choice([-1, 0.5, 2]))
    change("준공년도", 0.01, lambda year: year + rng.choice([-5, -1, 1]))
    rows["교통량"] = (rows["교통량"] * rng.uniform(0.9, 1.1, len(rows))).astype(int)
    return rows


def write_years(count, seed, removed=25):
    """Write 2022 and 2023. Returns the paths, and each file's true bridge numbers by row."""
    rng = np.random.default_rng(seed)
    everything = _network(rng, count + count // 100)
    first = everything.iloc[:count]
    built_since = everything.iloc[count:].assign(준공년도=2023)
    second = pd.concat([first.drop(rng.choice(count, removed, replace=False)), built_since])
    years = {"census_2022.csv": first, "census_2023.csv": _drift(second, rng).sample(frac=1, random_state=seed)}
    for name, rows in years.items():
        rows.reindex(columns=COLUMNS.split(",")).to_csv(name, index=False, encoding="cp949")
    return list(years), [rows.index.to_numpy() for rows in years.values()]


def score(truth, db="bms.sqlite"):
    """How well the two years in a database were matched, given the true bridge numbers from `write_years`."""
    with open_database(db) as engine, reading(engine) as connection:
        derived = derive(connection)
    bridges = derived.history.bridges

    def true_number_by_site(year, numbers):
        rows = derived.sightings[derived.sightings["year"] == year]
        # The first bridge is on row 2 of its file.
        return pd.Series(numbers[rows["row"] - 2], index=rows["site"])

    first = true_number_by_site(2022, truth[0])
    second = true_number_by_site(2023, truth[1])
    matched = first.index.intersection(second.index)
    right = (first[matched] == second[matched]).sum()
    ended = first[bridges.loc[bridges["status"] != "in_service", "site"]]
    still_standing = int(ended.isin(second).sum())
    return Accuracy(
        precision=right / len(matched),
        recall=right / first.isin(second).sum(),
        true_removals=len(ended) - still_standing,
        false_removals=still_standing,
    )
