"""Recognising the untouched files of release 0.1.0, which kept no ledger. A file in doubt is taken as the user's."""

import re
import statistics
import zipfile
from pathlib import Path

from bms.reports.folder import ARCHIVE, BASE, PAGE
from bms.reports.own_files import digest_of

_IN_A_REPORT = re.compile(
    r"""(region-\d+/)?(
        (index|programme|bridges?|models|data|studies|study-\d+)\.html
        | (programme|study-\d+)\.xlsx
        | data/(projects|unfunded|inspections|bridges|bridge|bridge-\d+)\.js
        | assets/(bridge\.js|lists\.js|site\.js|style\.css|plotly\.min\.js)
    )""",
    re.VERBOSE,
)
_ASSETS = {
    "bridge.js": "08c7b8d8f8d1c46ac164ad2ba00eeddea6a6639f26fc3a7401a823d8659338db",
    "lists.js": "f893dba89365d256bdd2055971dbddbe99d76fa258dc0accccb9cd358c73ba70",
    "site.js": "7fb22457a03a8db0f0cd54916f2a9beadba3357542254ef4eb5289bfc8feaf9e",
    "style.css": "23dfa769eff15dd8270929f445e33f83c121111a8e00b3caab6b7d4d7cb52830",
}
_PAGE = re.compile(r"\s*<!doctype html>.*<script>const bms = Object\.assign\(.*</script></body>\s*</html>", re.DOTALL)
_FOOTER = re.compile(rb"<oddFooter>&amp;L&amp;A [^<]*&amp;R&amp;P / &amp;N</oddFooter>")
_SAME_DATES = re.compile(rb"<cp:lastModifiedBy></cp:lastModifiedBy><dcterms:created[^>]*>([^<]+)<.*>\1<")
# The pages of a folder were written one after another. Some file systems keep times to two seconds.
_WRITTEN_WITHIN_S = 2


def in_a_report(report: Path, path: Path) -> bool:
    """Whether a file in the folder of a dated report is untouched."""
    return bool(_IN_A_REPORT.fullmatch(path.relative_to(report).as_posix())) and is_untouched(path)


def is_untouched(path: Path) -> bool:
    """Whether a file that has the name of one of ours is as it was written."""
    try:
        if path.suffix == ".xlsx":
            return _is_unsaved_workbook(path)
        if path.suffix == ".html":
            return _is_unedited_page(path)
        if path.parent.name == "data":
            return path.read_bytes().startswith(b"bms.data.")
        if path.name == "plotly.min.js":
            return path.read_bytes().startswith(b"/**\n* plotly.js v")
        return digest_of(path) == _ASSETS.get(path.name)
    except (OSError, ValueError, KeyError, zipfile.BadZipFile):
        return False


def _is_unsaved_workbook(path: Path) -> bool:
    """A program that saves a workbook gives it a new date, and packs its parts in another way."""
    with zipfile.ZipFile(path) as book:
        packing = {(part.date_time, part.external_attr >> 16) for part in book.infolist()}
        return (
            packing == {((1980, 1, 1, 0, 0, 0), 0o600)}
            and bool(_SAME_DATES.search(book.read("docProps/core.xml")))
            and bool(_FOOTER.search(book.read("xl/worksheets/sheet1.xml")))
        )


def _is_unedited_page(path: Path) -> bool:
    text = path.read_text(encoding="utf-8")
    if not _PAGE.fullmatch(text):
        return False
    if base := BASE.search(text):
        original = path.parent / ARCHIVE / base[1] / PAGE
        return text.replace(f"{base[0]}\n", "") == original.read_text(encoding="utf-8")
    written_with = [*path.parent.glob("*.html")]
    # A study's page has no other beside it, and follows its assets.
    if (path.parent / "study.xlsx").exists() or len(written_with) == 1:
        written_with = [path.parent / "assets" / "plotly.min.js"]
    then = statistics.median_low(other.lstat().st_mtime for other in written_with)
    return path.stat().st_mtime <= then + _WRITTEN_WITHIN_S
