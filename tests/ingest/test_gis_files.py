"""JSON and shapefiles, and the encodings of texts."""

import datetime as dt
import gzip
import io
import json
import math
from pathlib import Path

import gis
import pytest
import shapefile
from files import rows_of, write
from sheets import filled_rows, only_sheet, records, sheets, warnings

from bms import api
from bms.errors import BmsError

SEOUL = {"latitude": 37.5, "longitude": 127.0}
BRIDGES = [
    {"bridge_id": "B1", "built_year": 1969.0, "length_m": 1.234, "date": dt.date(1969, 12, 30)} | SEOUL,
    {"bridge_id": "B2", "built_year": 1978.0, "length_m": None, "date": dt.date(2021, 3, 15)},
]
CELLS = {1: ["B1", "1969", "1.234", "1969-12-30", "37.5", "127"], 2: ["B2", "1978", "", "2021-03-15", "", ""]}
WRITERS = [gis.geojson, gis.arcgis_json, gis.zipped_shapefile]


def document(content):
    return only_sheet(write("bridges.json", json.dumps(content)))


def collection(geometry, properties=None, **others):
    feature = {"type": "Feature", "properties": properties or {"name": "Mill"}, "geometry": geometry}
    return document({"type": "FeatureCollection", "features": [feature], **others})


def layer(parts, stem="layer"):
    return gis.zip_of("layer.zip", {stem + suffix: data for suffix, data in parts.items()})


def position(sheet):
    return tuple(float(records(sheet)[0][name]) for name in SEOUL)


@pytest.mark.parametrize("writer", [*WRITERS, gis.json_list])
def test_each_kind_of_file_gives_the_same_cells(writer):
    sheet = only_sheet(writer("bridges", BRIDGES))
    assert sheet.header == list(BRIDGES[0])
    assert filled_rows(sheet) == CELLS
    assert 2 in sheet.typed_columns
    assert (sheet.name, sheet.warnings) == ("", [])


@pytest.mark.parametrize("shape", [{"under": "result"}, {"lines": True}])
def test_a_list_may_be_under_a_key_or_on_lines(shape):
    assert filled_rows(only_sheet(gis.json_list("bridges", BRIDGES, **shape))) == CELLS


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    ("epsg", "place"),
    [(3857, (37.5, 127)), (5179, (37.5, 127)), (5186, (36, 128)), (2248, (39, -77)), (4269, (39, -77))],
)
def test_projected_coordinates_become_degrees(writer, epsg, place):
    bridge = {"name": "Mill"} | dict(zip(SEOUL, place, strict=True))
    assert position(only_sheet(writer("bridges", [bridge], epsg))) == pytest.approx(place, abs=1e-4)


def test_esris_own_code_for_web_mercator_agrees_with_the_formula():
    radius = 6_378_137
    geometry = {"x": radius * math.radians(-77), "y": radius * math.asinh(math.tan(math.radians(39)))}
    sheet = document(
        {"features": [{"attributes": {"a": 1}, "geometry": geometry}], "spatialReference": {"wkid": 102100}}
    )
    assert position(sheet) == pytest.approx((39, -77))


@pytest.mark.parametrize(
    ("point", "crs", "warning"),
    [
        ([200_000, 550_000], None, "not degrees and no system is stated"),
        ([200_000, 550_000], "EPSG:4326", "do not fit the stated system"),
        ([127, 37], "EPSG:5186", "do not fit the stated system"),
        ([200_000, 550_000], "EPSG:999999", "EPSG:999999 is not known"),
        ([200_000, 550_000], "+init=grid", "is not known"),
    ],
)
def test_coordinates_that_cannot_be_placed_are_left_unknown(point, crs, warning):
    sheet = collection({"type": "Point", "coordinates": point}, crs=crs and {"properties": {"name": crs}})
    assert sheet.header == ["name"]
    assert warning in warnings(sheet)


@pytest.mark.parametrize(
    "geometry",
    [
        {"type": "LineString", "coordinates": [[126, 37, 5], [128, 38, 5]]},
        {"type": "MultiPolygon", "coordinates": [[[[126, 37], [128, 37], [128, 38], [126, 37]]]]},
        {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [127, 37.5]}]},
        {"paths": [[[126, 37], [128, 38]]]},
    ],
)
def test_a_line_or_polygon_gives_its_middle(geometry):
    assert position(collection(geometry)) == (37.5, 127)


@pytest.mark.parametrize(("point", "cells"), [([127, 37.5], ["37.5", "127"]), ([0, 0], ["1", "2"]), ([], ["1", "2"])])
def test_valid_geometry_overrules_the_columns_of_position(point, cells):
    sheet = collection({"type": "Point", "coordinates": point}, {"LAT": 1, "LON": 2, "Longest span": 3})
    assert (sheet.header, filled_rows(sheet)) == (["LAT", "LON", "Longest span"], {1: [*cells, "3"]})


@pytest.mark.parametrize(
    "location", [{"latitude": "37.5", "longitude": "127"}, {"type": "Point", "coordinates": [127, 37.5]}]
)
def test_a_nested_location_is_the_position(location):
    sheet = document([{"name": "Mill", "owner": {"name": "County"}, "location": location | {"address": "1 Main St"}}])
    expected = {"name": "Mill", "owner.name": "County", "location.address": "1 Main St"}
    assert records(sheet) == [expected | {"latitude": "37.5", "longitude": "127"}]


def test_arcgis_codes_aliases_and_a_cut_are_heeded():
    codes = [{"code": 1, "name": "Steel"}, {"code": 7, "name": "7 - Good"}]
    fields = [{"name": "KIND", "domain": {"codedValues": codes}}, {"name": "YB", "alias": "Year built"}]
    features = [{"attributes": {"KIND": code, "YB": 1980}} for code in (1, 7, 9)]
    sheet = document({"features": features, "fields": fields, "exceededTransferLimit": True})
    assert sheet.header == ["KIND", "Year built"]
    assert [record["KIND"] for record in records(sheet)] == ["Steel", "7", "9"]
    assert "cut short: the server stopped at 3 records" in warnings(sheet)


def test_each_list_of_a_document_is_a_sheet():
    path = write("all.json", '{"bridges": [{"a": NaN, "b": "NaN"}], "data": {"work": [{"c": [1, 2]}]}, "tags": ["x"]}')
    tables = {sheet.name: records(sheet) for sheet in sheets(path)}
    assert tables == {"bridges": [{"a": "", "b": "NaN"}], "data.work": [{"c": "1; 2"}]}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
def test_json_on_one_long_line_is_read_in_any_encoding(encoding):
    text = json.dumps([{"교량명": "한내교", "note": "x" * 1000}] * 2500, ensure_ascii=False)
    read = records(only_sheet(write("bridges.json.gz", gzip.compress(text.encode(encoding)))))
    assert (len(read), read[-1]["교량명"]) == (2500, "한내교")


def test_a_header_in_square_brackets_is_not_json():
    assert only_sheet(write("list.csv", "[bridge_id],[built_year]\nB1,1980\n")).keys == ["bridgeid", "builtyear"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[{"a": 1}, {"a": 2', "not well-formed JSON"),
        ('{"a": [{"a": 1}', "not well-formed JSON"),
        ('{"a": ', "not well-formed JSON"),
        ('[{"a": 1, "a": 2}]', "the key a twice"),
        ('[{"a": 1}, 5]', "row 2: this item of the list is 5"),
        ('[["a", "b"], [1, 2]]', "no list of records"),
        ('{"type": "FeatureCollection", "features": []}', "no list of records"),
        ('{"error": {"code": 499, "message": "Token Required"}}', "Token Required"),
    ],
)
def test_json_with_no_table_is_refused_with_the_cause(text, cause):
    with pytest.raises(BmsError, match=f"bad.json.*{cause}"):
        sheets(write("bad.json", text))


@pytest.mark.parametrize("code_page", [b"949", b"EUC-KR", b"ANSI 949", b"System", None])
def test_a_korean_table_is_read_with_or_without_its_code_page(code_page):
    parts = gis.shapefile_parts([{"교량명": "한내교"} | SEOUL], encoding="cp949") | {".cpg": code_page}
    sheet = only_sheet(layer({suffix: data for suffix, data in parts.items() if data}))
    assert records(sheet)[0]["교량명"] == "한내교"
    assert ("--encoding" in warnings(sheet)) == (code_page in (b"System", None))


def test_layers_are_told_apart_and_their_side_files_are_not_tables():
    parts = gis.shapefile_parts(BRIDGES) | {".sbn": b"\0\0\1", ".shp.xml": b"<metadata/>"}
    files = {f"gis/a{suffix}": data for suffix, data in parts.items() if suffix != ".shx"}
    files |= {f"gis/A.B{suffix.upper()}": data for suffix, data in parts.items()}
    read = {sheet.file: filled_rows(sheet) for sheet in sheets(gis.zip_of("all.zip", files))}
    assert read == {"all.zip/gis/a.shp": CELLS, "all.zip/gis/A.B.shp": CELLS}


def test_a_deleted_record_is_passed_over_and_the_others_keep_their_shapes():
    parts = gis.shapefile_parts(BRIDGES[::-1])
    parts[".dbf"] = parts[".dbf"].replace(b" B2 ", b"*B2 ")
    sheet = only_sheet(layer(parts))
    assert filled_rows(sheet) == {2: CELLS[1]}
    assert "row 1: marked as deleted" in warnings(sheet)


def test_a_line_in_a_shapefile_gives_its_middle_and_a_fraction_is_not_cut():
    streams = {suffix: io.BytesIO() for suffix in ("shp", "dbf")}
    with shapefile.Writer(**streams) as writer:
        writer.field("length", "N", 4, 0)
        writer.record(9999)
        writer.line([[[126, 37], [128, 38]]])
    parts = {f".{suffix}": stream.getvalue().replace(b"9999", b"12.5") for suffix, stream in streams.items()}
    assert filled_rows(only_sheet(layer(parts))) == {1: ["12.5", "37.5", "127"]}


def test_a_bare_shapefile_is_read_with_the_files_beside_it():
    for suffix, data in gis.shapefile_parts(BRIDGES, epsg=3857).items():
        write(f"layer{suffix}", data)
    assert filled_rows(only_sheet(Path("layer.shp"))) == filled_rows(only_sheet(Path("layer.dbf"))) == CELLS
    Path("layer.dbf").unlink()
    with pytest.raises(BmsError, match=r"layer\.shp: .* lacks the \.dbf"):
        sheets(Path("layer.shp"))


def test_shapes_that_do_not_match_the_records_are_refused():
    parts = gis.shapefile_parts(BRIDGES) | {".dbf": gis.shapefile_parts(BRIDGES[:1])[".dbf"]}
    with pytest.raises(BmsError, match="more shapes than the 1 records"):
        sheets(layer(parts))


@pytest.mark.parametrize("name", ["C1-json/bridges.geojson", "C2-shapefile/bridges.zip"])
def test_cases_with_positions(cases, name):
    api.ingest(cases / "published" / name)
    expected = [("J1", 1969, 40.2, -90.1), ("J2", 1978, 40.2, -90.1), ("J3", 1987, 40.2, -90.1)]
    assert rows_of("bridges", "bridge_id", "built_year", "latitude", "longitude") == expected


@pytest.mark.parametrize(("name", "count"), [("C1-json/bridges.json", 3), ("C2-shapefile/big.zip", 8200)])
def test_cases_load_every_record(cases, name, count):
    (account,) = api.ingest(cases / "published" / name)
    assert account.loaded == count


def test_case_of_shift_jis(bms, cases):
    arguments = [
        "ingest",
        cases / "published/C5-shift-jis" / "list.csv",
        "--config",
        cases / "published/C5-shift-jis" / "bms.toml",
    ]
    assert "--encoding with the right one, such as shift_jis" in " ".join(bms(*arguments, code=1).err.split())
    bms(*arguments, "--encoding", "shift_jis")
    assert rows_of("bridges", "name") == [("青空橋",), ("若葉橋",)]


@pytest.mark.parametrize(
    ("text", "written", "given", "is_doubtful"),
    [
        ("桥梁编号,建成年份\n1,1980\n", "gbk", None, True),
        ("橋梁編號,年份\n1,1980\n", "big5", None, True),
        ("桥梁编号,建成年份\n1,1980\n", "gbk", "gbk", False),
        ("桥梁编号,建成年份\n1,1980\n", "utf-8", None, False),
        ("Nr,Name\n1,Brücke\n", "cp1252", None, False),
    ],
)
def test_an_encoding_is_doubtful_if_it_was_guessed_and_the_header_depends_on_it(text, written, given, is_doubtful):
    assert bool(only_sheet(write("list.csv", text, written), given).doubtful_encoding) == is_doubtful
