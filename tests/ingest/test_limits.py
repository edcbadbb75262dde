import gzip
import io
import json
import zipfile
from pathlib import Path

import pytest
from files import nbi, write

from bms.errors import BmsError
from bms.ingest.reading import limits
from bms.ingest.reading.archives import contents


def zipped(data, files=1):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(files):
            archive.writestr(f"{number}.csv", data)
    return buffer.getvalue()


LARGE = b"bridge_id,built_year\n" + b"1,1990\n" * 500_000
ENTITIES = b'<!DOCTYPE a [<!ENTITY x "y">]><FHWAELEMENT><FHWAED><EN>&x;</EN></FHWAED></FHWAELEMENT>'
BEYOND = {
    "file": (LARGE, "larger than the limit"),
    "gzip": (gzip.compress(LARGE), "larger than the limit"),
    "zip": (zipped(LARGE), "larger than the limit"),
    "nested": (zipped(zipped(zipped(zipped(b"a,b")))), "nested deeper"),
    "many files": (zipped(b"a,b", 1001), "1,000 files"),
    "columns": (b"a," * 2000, "1,000 columns"),
    "line": (b"a" * 2_500_000, "line longer"),
    "entities": (ENTITIES, "XML entities"),
    "depth": (b"<a>" * 100, "nested deeper"),
    "JSON depth": (b"[" * 51 + b"]" * 51, "nested deeper"),
    "JSON columns": (json.dumps([dict.fromkeys(range(1001), 1)]).encode(), "1,000 columns"),
    "tables": (b"".join(b"bridge_id,c%d\n1,2\n" % number for number in range(1001)), "1,000 tables"),
    "cut gzip": (gzip.compress(b"bridge_id,built_year\n" * 100)[:-20], "cannot be opened"),
}


@pytest.mark.parametrize(("content", "message"), BEYOND.values(), ids=BEYOND)
def test_a_file_beyond_a_limit_is_refused_by_name(bms, monkeypatch, content, message):
    monkeypatch.setattr(limits, "MAX_BYTES", 3_000_000)
    error = bms("ingest", nbi(2020, {"1": {}}), write("input_2020", content), code=1).err
    assert "Error: input_2020" in error
    assert message in error
    assert not Path("bms.sqlite").exists()


@pytest.mark.parametrize("start", [0, 1, 600_000, 999_999])
@pytest.mark.parametrize("end", [b"", b"\n", b"\r\nB2"])
def test_the_limit_on_a_line_is_exact_wherever_the_line_lies(start, end):
    def text(length):
        return b"\n" * start + b"a" * length + end

    assert len(list(contents(write("longest", text(limits.MAX_LINE_BYTES))))) == 1
    with pytest.raises(BmsError, match=f"row {start + 1}: it has a line longer than the limit of 1,000,000 bytes"):
        list(contents(write("longer", text(limits.MAX_LINE_BYTES + 1))))
