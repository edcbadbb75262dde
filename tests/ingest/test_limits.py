import gzip
import io
import zipfile
from pathlib import Path

import pytest
from files import nbi, write

from bms.ingest.reading import limits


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
    "cut gzip": (gzip.compress(b"bridge_id,built_year\n" * 100)[:-20], "cannot be opened"),
}


@pytest.mark.parametrize(("content", "message"), BEYOND.values(), ids=BEYOND)
def test_a_file_beyond_a_limit_is_refused_by_name(bms, monkeypatch, content, message):
    monkeypatch.setattr(limits, "MAX_BYTES", 3_000_000)
    error = bms("ingest", nbi(2020, {"1": {}}), write("input_2020", content), code=1).err
    assert "Error: input_2020" in error
    assert message in error
    assert not Path("bms.sqlite").exists()
