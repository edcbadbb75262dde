"""Small files that unpack to far more are refused by a process that has too little memory to hold them."""

import gzip
import io
import os
import struct
import subprocess
import sys
import zipfile
from itertools import chain, repeat
from pathlib import Path

import gis
import pytest
import shapefile
import xlsxwriter
from files import write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")

# The process may grow by this much once its libraries are loaded.
ROOM_MB = 150
READ_UNDER_A_CAP = f"""
import resource, sys
from pathlib import Path
import ijson, openpyxl, shapefile
from bms.errors import BmsError
from bms.ingest.formats.sources import sheets_of
from bms.ingest.reading.archives import contents

cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + {ROOM_MB} * 10**6
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    for content in contents(Path(sys.argv[1])):
        for sheet in sheets_of(content, {{"bridgeid", "builtyear"}}, None):
            print("rows:", sum(any(cells) for _, cells in sheet.rows()))
except BmsError as error:
    print(error)
"""
SHEET = "xl/worksheets/sheet1.xml"
BRIDGE = [{"bridge_id": "B1", "latitude": 37.5, "longitude": 127.0}]


def outcome(path):
    command = [sys.executable, "-c", READ_UNDER_A_CAP, str(path)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"})
    assert done.returncode == 0, done.stderr
    return done.stdout


def megabytes(unit, count=300):
    return repeat(unit * (10**6 // len(unit)), count)


def distinct_keys(pattern):
    return (b"".join(pattern % (block * 1000 + number) for number in range(1000)) for block in range(300))


def gzipped(start, chunks):
    with gzip.open("input.gz", "wb", compresslevel=1) as stream:
        stream.writelines(chain([start], chunks))
    return Path("input.gz")


def zipped(parts):
    """A zip of parts, each of which is its bytes or its chunks."""
    with zipfile.ZipFile("input.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in parts.items():
            with archive.open(name, "w") as stream:
                stream.writelines([chunks] if isinstance(chunks, bytes) else chunks)
    return Path("input.zip")


def workbook(part, before, chunks):
    """A workbook of two bridges, with these chunks put into one of its parts."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["bridge_id", "built_year"], ["B1", 1980], ["B2"]]):
            sheet.write_row(row, 0, cells)
    with zipfile.ZipFile(buffer) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    start, mark, end = parts[part].partition(before)
    return zipped(parts | {part: chain([start], chunks, [mark + end])})


def layer(suffix, offset, patch, parts=None, padding=()):
    """A zipped shapefile, with some bytes of one of its files overwritten."""
    parts = parts or gis.shapefile_parts(BRIDGE)
    data = parts[suffix][:offset] + patch + parts[suffix][offset + len(patch) :]
    return zipped({f"layer{name}": chunks for name, chunks in (parts | {suffix: chain([data], padding)}).items()})


def parts_of_a_line():
    stream = io.BytesIO()
    with shapefile.Writer(shp=stream) as writer:
        writer.line([[[126, 37], [128, 38]]])
    return {".dbf": gis.shapefile_parts(BRIDGE)[".dbf"], ".shp": stream.getvalue()}


FAR_CELL = b'<row r="1048576"><c r="%s1048576"><v>1</v></c></row>'
WIDE_ROW = b"<row>" + b"<c><v>1</v></c>" * 1000 + b"</row>"
LONG_TEXT = b'"' + b"x" * 1000 + b'"'
FILES = {
    "nested lists": (lambda: gzipped(b"", megabytes(b"[")), "nested deeper"),
    "empty objects": (lambda: gzipped(b"[", megabytes(b"{},")), "20,000,000 JSON objects"),
    "numbers": (lambda: gzipped(b"[", megabytes(b"0,")), "100,000,000 JSON values"),
    "cells": (lambda: gzipped(b"[", megabytes(b'{"a":1,"b":2,"c":3},')), "30,000,000 cells"),
    "keys of one object": (lambda: gzipped(b"{", distinct_keys(b'"%d":' + LONG_TEXT + b",")), "different keys"),
    "keys of many": (lambda: gzipped(b"[", distinct_keys(b'{"%d":' + LONG_TEXT + b"},")), "different keys"),
    "a long text": (lambda: gzipped(b'[{"a":"', megabytes(b"x")), "text longer"),
    "a long record": (lambda: gzipped(b'[{"a":[', megabytes(b"[],", 15)), "a record holds more than"),
    "long lists": (
        lambda: gzipped(b"{", (b'"%d":[%s0],' % (key, b"[]," * 500_000) for key in range(10))),
        "outside any list of records",
    ),
    "claimed records": (lambda: layer(".dbf", 4, struct.pack("<I", 4 * 10**9)), "claims more than"),
    "missing records": (lambda: layer(".dbf", 4, struct.pack("<I", 10**7)), "too short"),
    "padded records": (lambda: layer(".dbf", 0, b"", padding=megabytes(b" ")), "holds more than the 1 records"),
    "claimed points": (lambda: layer(".shp", 148, struct.pack("<i", 2 * 10**9), parts_of_a_line()), "damaged"),
    "claimed parts": (lambda: layer(".shp", 144, struct.pack("<i", 2 * 10**9), parts_of_a_line()), "damaged"),
    "a vast shape": (
        lambda: layer(".shp", 104, struct.pack(">i", 15 * 10**7), parts_of_a_line(), megabytes(b"\0")),
        "a shape is larger",
    ),
    "a vast merge": (lambda: workbook(SHEET, b"<pageMargins", [b'<mergeCell ref="B2:XFD1048576"/>']), "rows: 2"),
    "the last cell": (lambda: workbook(SHEET, b"</sheetData>", [FAR_CELL % b"XFD"]), "row 1048576: it is wider"),
    "the last row": (lambda: workbook(SHEET, b"</sheetData>", [FAR_CELL % b"A"]), "rows: 3"),
    "workbook cells": (lambda: workbook(SHEET, b"</sheetData>", megabytes(WIDE_ROW, 480)), "30,000,000 cells"),
    "a long tag": (lambda: workbook(SHEET, b"</sheetData>", chain([b'<row a="'], megabytes(b"x"))), "text longer"),
    "nested tags": (lambda: workbook(SHEET, b"</sheetData>", megabytes(b"<a>")), "nested deeper"),
    "many texts": (lambda: workbook("xl/sharedStrings.xml", b"</sst>", megabytes(b"<si/>", 150)), "different texts"),
    "large texts": (lambda: workbook("xl/sharedStrings.xml", b"</sst>", megabytes(b"<si><t>a</t></si>")), "200 MB"),
    "many styles": (lambda: workbook("xl/styles.xml", b"</cellXfs>", megabytes(b"<xf/>")), "styles"),
}


@pytest.mark.slow
@pytest.mark.parametrize(("build", "expected"), FILES.values(), ids=FILES)
def test_a_vast_file_is_dealt_with_in_little_memory(build, expected):
    assert expected in outcome(build())


@pytest.mark.slow
def test_the_cap_is_too_low_to_hold_such_a_file():
    with pytest.raises(AssertionError, match="MemoryError"):
        outcome(write("input.gz", gzip.compress(b"B1,1980\n".rjust(100) * 3_000_000, 1)))
