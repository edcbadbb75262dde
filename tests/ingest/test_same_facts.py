"""One random network, written in each shape, unit, wording and format, always gives the facts that it was made from."""

import csv
import datetime as dt
import io
import random

import gis
import openpyxl
import pytest
from files import rows_of, write

from bms import api

YEARS = (2016, 2018, 2020)
MEMBERS = ("deck", "superstructure", "substructure")
WORKS = {
    ("replace", "joint"): ("Joint replacement", "신축이음 교체", "NewJoints"),
    ("repair", "deck"): ("Deck overlay", "바닥판 보수", "Overlay"),
    ("replace", "coating"): ("Repaint", "재도장", "Paint"),
}
# Our name for each column, then its US and its Korean header. The US ones fit a shapefile.
HEADERS = {
    "bridge_id": ("STRUCT_NO", "관리번호"),
    "built_year": ("YR_BUILT", "준공년도"),
    "age": ("AGE", "공용년수"),
    "year": ("DATA_YEAR", "기준년도"),
    "length": ("LENGTH", "연장"),
    "width": ("WIDTH", "폭"),
    "date": ("DATE", "일자"),
    "member": ("ELEMENT", "부재"),
    "grade": ("RATING", "등급"),
    "action": ("WORK_TYPE", "공종"),
    "cost": ("COST", "공사비"),
    "unit": ("UNITS", "단위"),
    "deck": ("DECK", "바닥판"),
    "superstructure": ("SUPER", "상부구조"),
    "substructure": ("SUB", "하부구조"),
}
CHOICES = {
    "grades": ["a row each", "a column per member", "a column per year", "panel", "panel of ages", "with each bridge"],
    "work": ["two columns", "one phrase", "flags"],
    "identifier": ["one column", "two columns"],
    "words": ["ours", "US", "Korean"],
    "sizes": ["metres", "feet in header", "feet in cell", "feet and inches", "column of units"],
    "money": ["units", "thousands", "scale words", "Korean"],
    "dates": ["ISO", "named month", "MMYY", "fiscal"],
    "angles": ["degrees", "minutes"],
    "format": [
        *("csv", "cp949 and semicolons", "one sheet", "xlsx", "two-row header"),
        *("geojson", "arcgis", "json", "shapefile"),
    ],
}


def network(seed):
    """Sizes are whole inches and positions whole seconds, so that every spelling is exact."""
    draw = random.Random(seed)
    bridges = []
    for number in range(draw.randint(4, 9)):
        ratings = {member: sorted((draw.randint(4, 9) for _ in YEARS), reverse=True) for member in MEMBERS}
        bridges.append(
            {
                "county": "AB"[number % 2],
                "number": f"N{number // 2}",
                "built_year": draw.randint(1920, 2000),
                "inches": {"length": draw.randint(300, 9000), "width": draw.randint(200, 700)},
                "seconds": {"latitude": draw.randint(130_000, 150_000), "longitude": -draw.randint(270_000, 290_000)},
                "ratings": ratings,
                "work": (draw.randint(2013, 2015), draw.choice(list(WORKS)), 1000 * draw.randint(25, 900)),
            }
        )
    return bridges


class Writer:
    """Writes a network with one of each of the `CHOICES`."""

    def __init__(self, bridges, **choices):
        self.bridges = bridges
        self.choice = choices

    def header(self, name):
        stem, _, suffix = name.partition(" ")
        if self.choice["words"] == "ours" or stem not in HEADERS:
            word = stem if self.choice["format"] != "shapefile" else HEADERS.get(stem, [stem])[0]
        else:
            word = HEADERS[stem][self.choice["words"] == "Korean" and self.choice["format"] != "shapefile"]
        return f"{word}_{suffix}" if suffix else word

    def names(self, bridge):
        if self.choice["identifier"] == "one column":
            return {"bridge_id": f"{bridge['county']}-{bridge['number']}"}
        return {"county": bridge["county"], "bridge_id": bridge["number"]}

    def date(self, year):
        spellings = {"ISO": dt.date(year, 7, 1), "named month": f"Jul 1, {year}", "MMYY": f"07{year % 100}"}
        return spellings.get(self.choice["dates"], f"FY{year - 1}-{year % 100}")

    def description(self, bridge):
        row = {"built_year": bridge["built_year"]}
        for name, inches in bridge["inches"].items():
            row |= {
                "metres": {f"{name} M": round(inches * 0.0254, 4)},
                "feet in header": {f"{name} FT": round(inches / 12, 6)},
                "feet in cell": {name: f"{inches / 12:.6f} ft"},
                "feet and inches": {name: f"{inches // 12}'-{inches % 12}\""},
                "column of units": {name: round(inches / 12, 6), "unit": "ft"},
            }[self.choice["sizes"]]
        for name, seconds in bridge["seconds"].items():
            degrees, rest = divmod(abs(seconds), 3600)
            in_minutes = f"{degrees}°{rest // 60}'{rest % 60}\"{'W' if seconds < 0 else 'N'}"
            is_geometry = self.choice["format"] in ("geojson", "arcgis", "shapefile")
            row[name] = round(seconds / 3600, 6) if is_geometry or self.choice["angles"] == "degrees" else in_minutes
        return row

    def tables(self):
        """The rows of each table under our own names, by the table's name."""
        shape = self.choice["grades"]
        listed = [self.names(bridge) | self.description(bridge) for bridge in self.bridges]
        visits = [
            (bridge, row, year, {member: bridge["ratings"][member][place] for member in MEMBERS})
            for bridge, row in zip(self.bridges, listed, strict=True)
            for place, year in enumerate(YEARS)
        ]
        tables = {"bridges": listed}
        if shape == "a row each":
            tables["inspections"] = [
                self.names(bridge) | {"date": self.date(year), "member": self.header(member), "grade": grade}
                for bridge, _, year, grades in visits
                for member, grade in grades.items()
            ]
        elif shape == "a column per member":
            tables["inspections"] = [
                self.names(b) | {"date": self.date(year)} | grades for b, _, year, grades in visits
            ]
        elif shape == "a column per year":
            for _, row, year, grades in visits:
                row |= {f"{member} {year}": grade for member, grade in grades.items()}
        elif shape == "with each bridge":
            tables["bridges"] = [row | {"date": self.date(year)} | grades for _, row, year, grades in visits]
        else:
            tables["bridges"] = [row | {"year": year} | grades for _, row, year, grades in visits]
        if shape == "panel of ages":
            for row in tables["bridges"]:
                row["age"] = row["year"] - row.pop("built_year")
        return tables | {"maintenance": list(map(self.work, self.bridges))}

    def work(self, bridge):
        year, work, cost = bridge["work"]
        row = self.names(bridge) | {"date": self.date(year)}
        row |= {
            "two columns": dict(zip(("action", "member"), work, strict=True)),
            "one phrase": {"action": WORKS[work][self.choice["words"] == "Korean"]},
            "flags": {words[2]: "Y" if other == work else "" for other, words in WORKS.items()},
        }[self.choice["work"]]
        amounts = {
            "units": {"cost": cost},
            "thousands": {"cost $K": cost // 1000},
            "scale words": {"cost": f"${cost / 1e6}M"},
            "Korean": {"cost": f"{cost // 10_000}만 {cost % 10_000 // 1000}천원"},
        }
        return row | amounts[self.choice["money"]]

    def layouts(self, tables):
        """An identifier of two columns needs a mapping, which then names every column."""
        sections = []
        for table, (row, *_) in tables.items():
            ours = {"length": "length_m", "width": "width_m"}
            flags = {words[2]: " ".join(work) for work, words in WORKS.items() if words[2] in row}
            graded = {name: self.header(name) for name in row if name in MEMBERS}
            yearly = {self.header(f"{name.split()[0]} {{year}}") for name in row if name.endswith(str(YEARS[0]))}
            fields = [name for name in row if name.split()[0] not in (*MEMBERS, *flags, "county", "bridge_id")]
            columns = {ours.get(name.split()[0], name.split()[0]): self.header(name) for name in fields}
            columns["bridge_id"] = ["county", self.header("bridge_id")]
            sections.append(
                f"[layouts.{table}]\ntable = {table!r}\n" + f"grade_by_year = {sorted(yearly)}\n" * bool(yearly)
            )
            for key, entries in {"columns": columns, "grades": graded, "flags": flags}.items():
                sections += [f"[layouts.{table}.{key}]", *(f"{name!r} = {value!r}" for name, value in entries.items())]
        return "\n".join(sections)

    def files(self):
        tables = self.tables()
        if self.choice["identifier"] == "two columns":
            write("bms.toml", self.layouts(tables))
        tables = {
            name: [{self.header(column): value for column, value in row.items()} for row in rows]
            for name, rows in tables.items()
        }
        kind = self.choice["format"]
        if kind in ("xlsx", "two-row header"):
            return [workbook(tables, grouped=kind != "xlsx")]
        if kind == "one sheet":
            return [write("all.csv", "\n".join(f"Our {name}\n{text(rows)}" for name, rows in tables.items()))]
        writer = {
            "csv": lambda name, rows: write(f"{name}.csv", text(rows)),
            "cp949 and semicolons": lambda name, rows: write(f"{name}.csv", text(rows, ";"), "cp949"),
            "geojson": lambda name, rows: gis.geojson(f"{name}.geojson", rows),
            "arcgis": lambda name, rows: gis.arcgis_json(f"{name}.json", rows, epsg=3857),
            "json": lambda name, rows: gis.json_list(f"{name}.json", rows),
            "shapefile": lambda name, rows: gis.zipped_shapefile(f"{name}.zip", rows, epsg=26985),
        }[kind]
        return [writer(name, rows) for name, rows in tables.items()]


def text(rows, separator=","):
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator)
    writer.writerow(rows[0])
    for row in rows:
        with_commas = [str(value).replace(".", ",") if isinstance(value, float) else value for value in row.values()]
        writer.writerow(with_commas if separator == ";" else row.values())
    return stream.getvalue()


def workbook(tables, grouped):
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        first, *others = rows[0]
        if grouped:
            sheet.append([first, "Particulars"])
        sheet.append([None if grouped else first, *others])
        for row in rows:
            sheet.append(list(row.values()))
        if grouped:
            sheet.merge_cells("A1:A2")
            sheet.merge_cells(start_row=1, end_row=1, start_column=2, end_column=len(others) + 1)
    book.save("all.xlsx")
    return "all.xlsx"


EVERY_CHOICE = [(aspect, choice) for aspect, choices in CHOICES.items() for choice in choices]


def assert_gives_its_facts(seed, **fixed):
    bridges = sorted(network(seed), key=lambda bridge: (bridge["county"], bridge["number"]))
    draw = random.Random(seed)
    choices = {aspect: draw.choice(options) for aspect, options in CHOICES.items()} | fixed
    accounts = api.ingest(Writer(bridges, **choices).files())
    assert not [account for account in accounts if account.loaded != account.read], choices

    names = [f"{bridge['county']}-{bridge['number']}" for bridge in bridges]
    assert rows_of("bridges", "bridge_id", "built_year", "status") == [
        (name, bridge["built_year"], "in_service") for name, bridge in zip(names, bridges, strict=True)
    ], choices
    loaded = api.export("bridges")
    for size in ("length", "width"):
        expected = [bridge["inches"][size] * 0.0254 for bridge in bridges]
        assert loaded[f"{size}_m"].tolist() == pytest.approx(expected, abs=0.0051), choices
    for angle in ("latitude", "longitude"):
        expected = [bridge["seconds"][angle] / 3600 for bridge in bridges]
        assert loaded[angle].tolist() == pytest.approx(expected, abs=2e-5), choices
    assert rows_of("inspections", "bridge_id", "member", "date", "grade") == sorted(
        (name, member, f"{year}-07-01", str(grade))
        for name, bridge in zip(names, bridges, strict=True)
        for member, grades in bridge["ratings"].items()
        for year, grade in zip(YEARS, grades, strict=True)
    ), choices
    assert rows_of("events", "bridge_id", "date", "action", "member", "cost") == [
        (name, f"{bridge['work'][0]}-07-01", *bridge["work"][1], bridge["work"][2])
        for name, bridge in zip(names, bridges, strict=True)
    ], choices


@pytest.mark.parametrize(("aspect", "choice"), EVERY_CHOICE)
def test_each_way_of_writing_a_network_gives_its_facts(aspect, choice):
    assert_gives_its_facts(EVERY_CHOICE.index((aspect, choice)), **{aspect: choice})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 220))
def test_any_mixture_of_those_ways_gives_its_facts(seed):
    assert_gives_its_facts(seed)
