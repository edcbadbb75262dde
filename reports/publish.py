"""Putting reports in their folder, so that a reader sees the last whole one and never a part of the next.

Each report is written to a dated folder of its own. The folder's index.html and programme.xlsx are then switched to it.
"""

import importlib.util
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.resources import files
from pathlib import Path

from bms.errors import BmsError
from bms.reports import charts, evidence, listings, pages, wording
from bms.reports.document import Block, Document
from bms.reports.folder import ARCHIVE, DATED, PAGE, WORKBOOK, shown_report
from bms.reports.html import browser
from bms.reports.html.render import render
from bms.reports.studies.documents import study_document
from bms.reports.view import NO_REGION, RunView
from bms.reports.xlsx.workbook import write_report, write_study

_DRAFT = ".draft"


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Close the workbook if it is open, check the folder and its free space, or choose another with --out."
        raise BmsError(f"the reports cannot be written ({error.strerror})", remedy, file=str(folder)) from None


def draft(c: RunView, folder: Path) -> tuple[str, Callable[[], None]]:
    """Write the whole report out of sight, and return its name and the step that shows it."""
    name, archive = f"{c.as_of}-run-{c.run_id}", folder / ARCHIVE
    # Another database may have had a run of the same number.
    name = next(each for each in (name, *(f"{name}-{at}" for at in range(2, 10_000))) if not (archive / each).exists())
    site = archive / f"{_DRAFT}-{name}"
    with _writing(folder):
        for leftover in archive.glob(f"{_DRAFT}-*"):
            shutil.rmtree(leftover)
        try:
            site.mkdir(parents=True)
            _write_assets(site)
            front = _write_site(c, site, "")
            if c.is_split:
                for row in listings.regions(c).frame.itertuples():
                    _write_site(c.only("region", row.region), (site / row.href).parent, "../")
            (site / ".front").write_text(front(f"{ARCHIVE}/{name}/"), encoding="utf-8")
            shutil.copyfile(site / WORKBOOK, site / ".book")
        except BaseException:
            shutil.rmtree(site, ignore_errors=True)
            raise

    def switch() -> None:
        with _writing(folder):
            # The workbook first: it is the one that may be locked, by a spreadsheet that has it open.
            (site / ".book").replace(folder / WORKBOOK)
            (site.rename(archive / name) / ".front").replace(folder / PAGE)
        oldest = time.time() - 86_400 * c.settings.report.keep_days
        for each in archive.iterdir():
            if DATED.fullmatch(each.name) and each.name != name and each.stat().st_mtime <= oldest:
                shutil.rmtree(each, ignore_errors=True)

    return name, switch


def _write_site(c: RunView, folder: Path, root: str) -> Callable[[str], str]:
    """Returns the first page for a reader who is elsewhere."""
    t, documents = c.t, pages.documents(c, local_only=bool(root))
    links = {name: each.title for name, each in documents.items()}
    if root:
        links |= {
            f"{root}models.html": t("Models"),
            f"{root}data.html": t("Data and assumptions"),
            f"{root}{PAGE}": t("All regions"),
        }
    (folder / "data").mkdir(parents=True)
    eyebrow = t(
        "Bridge maintenance programme {first}–{last} · as of {day}", first=c.first_year, last=c.last_year, day=c.as_of
    )
    footer, banner = f"{evidence.identity(c)} · {t(wording.NOT_A_RATING)}", t(wording.SIMULATED) * c.simulated
    page = partial(
        render,
        heading=c.title,
        eyebrow=eyebrow,
        links=links,
        banner=banner,
        footer=footer,
        root=root,
        script=browser.script_settings(c),
        link_of=_linker(c),
    )
    first = partial(
        page, documents[PAGE], "summary.html", here=PAGE, c=c, charts=charts, listings=listings, wording=wording
    )
    texts = {name: first() if name == PAGE else page(each, here=name) for name, each in documents.items()}
    if not c.is_split:
        texts["bridge.html"] = page(Document(t, t("Bridge"), "", [Block("", widget="bridge")]), here="bridges.html")
        for name, script in browser.data_files(c):
            (folder / "data" / name).write_text(script, encoding="utf-8")
    for at, row in enumerate(() if root else c.studies.itertuples(), 1):
        if not row.error:
            study = study_document(row.result, t.code)
            texts[f"study-{at}.html"] = page(study, here="studies.html", workbook=f"study-{at}.xlsx", titled=True)
            write_study(study, folder / f"study-{at}.xlsx")
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    write_report(c, pages.sheets(c, documents), folder / WORKBOOK)
    return lambda base: first(base=base)


def _linker(c: RunView) -> Callable[[int], str]:
    if not c.is_split:
        return lambda bridge: f"bridge.html#{c.bridges.index.get_loc(bridge)}"
    regions = c.bridges.groupby(c.bridges["region"].fillna(NO_REGION))
    number, place = regions.ngroup() + 1, regions.cumcount()
    return lambda bridge: f"region-{number[bridge]}/bridge.html#{place[bridge]}"


def publish_study(document: Document, folder: Path) -> list[Path]:
    page, book = folder / PAGE, folder / "study.xlsx"
    with _writing(folder):
        if shown_report(folder):
            raise BmsError("this folder holds the nightly report", "Choose another with --out.", file=str(folder))
        folder.mkdir(parents=True, exist_ok=True)
        _write_assets(folder)
        write_study(document, book)
        page.write_text(render(document, workbook=book.name), encoding="utf-8")
    return [page, book]


def _write_assets(folder: Path) -> None:
    (assets := folder / "assets").mkdir(exist_ok=True)
    for each in (files("bms.reports.html") / "templates").iterdir():
        if each.name.endswith((".css", ".js")):
            (assets / each.name).write_bytes(each.read_bytes())
    # Plotly's own script, found without the seconds that importing Plotly takes.
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise BmsError("Plotly is not installed", "Install bms again.")
    shutil.copyfile(Path(spec.origin).parent / "package_data" / "plotly.min.js", assets / "plotly.min.js")
