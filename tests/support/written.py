"""What a run wrote into `out`."""

import base64
import html
import json
import re
import zlib
from pathlib import Path

import openpyxl


def newest(name):
    """A file of the last report."""
    return max(Path("out/reports").resolve().iterdir(), key=lambda folder: int(folder.name.rpartition("-")[2])) / name


def text_of(name):
    """The words of one of its pages, without tags or scripts."""
    page = newest(name).read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", " ", page, flags=re.DOTALL)).split())


def sheet(name, path="out/programme.xlsx"):
    """The rows of a sheet, by its headings."""
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def unpacked(text):
    """The columns of a packed table, read as the browser does."""
    head, _, codes = zlib.decompress(base64.b64decode(text)).partition(b"\n")
    count, distinct = json.loads(head)
    columns = []
    for values in distinct:
        size = count * ((len(values).bit_length() + 7) // 8)
        planes, codes = codes[:size], codes[size:]
        cells = []
        used = 0
        for row in range(count):
            code = int.from_bytes(planes[row::count], "little")
            cells.append(values[used - code])
            used += not code
        columns.append(cells)
    return columns


def packed_in(name, after):
    """The columns of the packed table that follows a text in a data file of the last report."""
    script = newest(f"data/{name}").read_text(encoding="utf-8")
    return unpacked(script.partition(after)[2].split('"')[1])


def all_packed():
    """The columns of every packed table in the data files of the last report."""
    scripts = "".join(path.read_text(encoding="utf-8") for path in newest("data").glob("*.js"))
    return [unpacked(text) for text in re.findall(r'"(e[A-Za-z0-9+/]{20,}=*)"', scripts)]
