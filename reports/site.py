"""Writing the files of one report into an empty folder, on two cores."""

import json
import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

from bms.reports import brief, budget, charts, evidence, grounds, listings, outlook, pages, what_if, wording
from bms.reports.document import Document
from bms.reports.folder import BRIEF, PAGE, WORKBOOK
from bms.reports.html import addresses, browser
from bms.reports.html.render import assets, render
from bms.reports.studies.documents import study_document
from bms.reports.view import RunView
from bms.reports.xlsx.workbook import write_report, write_study

# Writes files, and returns the texts that had no translation, since its own memory may be lost.
_Task = Callable[[], set[str]]
# Starts a task that uses no database, and gives the function that waits for it.
Meanwhile = Callable[[_Task], AbstractContextManager[_Task]]

# A process takes about so many bridges' regions at once, which bounds the elements and the pages that it holds.
_LOT_BRIDGES = 100_000
# What a region's pages take whatever its size, as the number of bridges that take the same time.
_BRIDGES_A_REGION = 4000


def write_site(view: RunView, folder: Path, meanwhile: Meanwhile) -> None:
    """Write the report, with those of the regions if it is split."""
    (folder / "assets").mkdir()
    for name, content in assets().items():
        (folder / "assets" / name).write_bytes(content)
    if not view.is_split:
        _write_view(view, folder, "", meanwhile)
        return
    # On one core. These pages touch every bridge's objects, which a second process would make the system copy.
    _write_view(view, folder, "", nullcontext)
    subfolders = addresses.region_folders(view)
    lots = _lots(view)
    for own, others in zip(lots[::2], lots[1::2], strict=True):
        task = partial(
            _write_regions, view.holding_elements(others), folder, {name: subfolders[name] for name in others}
        )
        with meanwhile(task) as wait:
            _write_regions(view, folder, {name: subfolders[name] for name in own})
            view.language.missing |= wait()


def _lots(view: RunView) -> list[list[str]]:
    """The regions in an even number of lots that take about the same time."""
    sizes = view.regions.value_counts()
    lots: list[list[str]] = [[] for _ in range(2 * math.ceil(len(view.standing) / _LOT_BRIDGES / 2))]
    loads = [0] * len(lots)
    for region, size in sizes.items():
        lightest = loads.index(min(loads))
        lots[lightest].append(region)
        loads[lightest] += size + _BRIDGES_A_REGION
    return lots


def _write_regions(view: RunView, folder: Path, subfolders: dict[str, str]) -> set[str]:
    for region, subfolder in subfolders.items():
        _write_view(view.only("region", region), folder / subfolder, "../", nullcontext)
    return view.language.missing


def _write_view(view: RunView, folder: Path, root: str, meanwhile: Meanwhile) -> None:
    """Write the pages, data and workbook of one view. `root` leads from a region's folder to the national one."""
    (folder / "data").mkdir(parents=True, exist_ok=True)
    if not view.is_split:
        # Both cores need these, and only this one may read the elements.
        _ = view.bridges, view.elements

    def write_data() -> set[str]:
        if not root:
            _write_texts(folder / "data", addresses.data_files(view))
        if not view.is_split:
            _write_texts(folder / "data", browser.data_files(view))
        return view.language.missing

    def write_workbook() -> set[str]:
        write_report(view, pages.sheets(view, documents), folder / WORKBOOK)
        return view.language.missing

    with meanwhile(write_data) as wait_for_data:
        documents = pages.documents(view, local_only=bool(root))
        with meanwhile(write_workbook) as wait_for_workbook:
            _write_pages(view, documents, folder, root)
            view.language.missing |= wait_for_data() | wait_for_workbook()


def _write_pages(view: RunView, documents: dict[str, Document], folder: Path, root: str) -> None:
    language = view.language
    links = {name: document.title for name, document in documents.items()}
    settings = browser.script_settings(view)
    texts = {}
    if root and view.part:
        links |= {
            f"{root}models.html": language("Models"),
            f"{root}data.html": language("Data and assumptions"),
            f"{root}{PAGE}": language("All regions"),
        }
        settings["region"] = view.part[1]
        texts["data/region.js"] = f"bms.data.region = {json.dumps({'heading': view.title, 'links': links})};"
    else:
        settings |= {"addressFiles": addresses.file_count(view), "regions": addresses.region_folders(view)}
    span = {"first": view.first_year, "last": view.last_year, "day": view.as_of}
    page = partial(
        render,
        heading=view.title,
        eyebrow=language("Bridge maintenance programme {first}–{last} · as of {day}", **span),
        links=links,
        banner=language(wording.SIMULATED) if view.simulated else "",
        footer=f"{evidence.identity(view)} · {language(wording.NOT_A_RATING)}",
        root=root,
        script=settings,
        link_of=lambda bridge: root + addresses.address_of(view, bridge),
    )
    texts[PAGE] = page(
        documents[PAGE],
        "summary.html",
        here=PAGE,
        view=view,
        charts=charts,
        grounds=grounds,
        listings=listings,
        outlook=outlook,
        wording=wording,
        budget=budget,
        what_if=what_if,
    )
    of_brief = {"view": view, "brief": brief, "charts": charts, "grounds": grounds, "identity": evidence.identity(view)}
    texts[BRIEF] = page(documents[BRIEF], "brief.html", here=BRIEF, **of_brief)
    texts |= {name: page(document, here=name) for name, document in documents.items() if name not in texts}
    for number, row in enumerate(() if root else view.studies.itertuples(), 1):
        if not row.error:
            study = study_document(row.result, language.code, us_spelling=language.us_spelling)
            texts[f"study-{number}.html"] = page(
                study, here="studies.html", workbook=f"study-{number}.xlsx", titled=True
            )
            write_study(study, folder / f"study-{number}.xlsx")
    _write_texts(folder, texts.items())


def _write_texts(folder: Path, texts: Iterable[tuple[str, str]]) -> None:
    for name, text in texts:
        (folder / name).write_text(text, encoding="utf-8")
