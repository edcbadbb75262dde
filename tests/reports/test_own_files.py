"""No file of the user's is lost, wherever bms writes or deletes."""

import datetime as dt
import errno
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from files import nbi

from bms import api
from bms.demo.network import simulate
from bms.ingest.load import ingest
from bms.ingest.reading.cells import ReadOptions
from bms.jobs import demo
from bms.reports import publish
from bms.reports.folder import shown_report
from bms.reports.own_files import LEDGER
from bms.settings.config import Settings

DAY = dt.date(2022, 12, 31)
ROOT = Path(__file__).parents[2]
OUT = Path("out")
BOOK = OUT / "programme.xlsx"
FIRST = OUT / "reports" / "2022-12-31-run-1"
STUDIES = {"assess": ("assess", ROOT / "examples" / "assess" / "t-girder.toml"), "target": ("target",)}


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def first_night():
    write("bms.toml", "[report]\nkeep_days = 0\n[programme]\nscenarios = []\nhorizon_yr = 3")
    api.ingest(nbi(2022, {"1": {"deck": 3}, "2": {}}))
    api.run(as_of=DAY, budget=1e6)


@pytest.fixture
def night(shared_site, bms):
    """After a first night, writes the report again, and returns its warnings."""
    shared_site(first_night)

    def run():
        told = bms("run", "--as-of", DAY, "--budget", 1e6, "--only", "report").err
        return [line for line in told.splitlines() if "Warning" in line]

    return run


def kept(pattern="*-kept*", folder=OUT):
    return sorted(folder.glob(pattern), key=lambda path: path.stem)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit(path):
    book = openpyxl.load_workbook(path)
    book.active["A1"] = "Mine"
    book.save(path)
    return path.read_bytes()


def test_untouched_files_are_replaced_and_pruned_without_a_word(night):
    write(str(FIRST / ".DS_Store"), "")
    assert night() == []
    assert sorted(path.name for path in OUT.glob("[!.]*")) == ["index.html", "programme.xlsx", "reports"]
    assert [path.name for path in (OUT / "reports").iterdir()] == ["2022-12-31-run-2"]


def test_files_that_bms_did_not_write_are_set_aside_and_two_on_one_day_both_stay(night):
    shutil.rmtree(OUT)
    for text in ("first", "second"):
        write("out/index.html", text)
        write("out/programme.xlsx", text)
        told = night()
        assert [str(path) in " ".join(told) for path in (kept("index-*")[-1], kept("programme-*")[-1])] == [True, True]
    assert [path.read_text() for path in kept()] == ["first", "second"] * 2
    assert kept()[0].name == f"index-kept-{dt.date.today()}.html"
    assert shown_report(OUT)


def test_an_edited_workbook_is_kept_though_the_page_and_its_report_are_gone(night):
    mine = edit(BOOK)
    (OUT / "index.html").unlink()
    shutil.rmtree(OUT / "reports")
    (told,) = night()
    assert [path.read_bytes() for path in kept()] == [mine]
    assert f"bms ingest {kept()[0]}" in told


def test_a_link_or_a_folder_in_the_place_of_a_file_is_set_aside_and_not_followed(night):
    shutil.rmtree(OUT)
    write("out/programme.xlsx/notes.txt", "notes")
    write("home.html", "home")
    (OUT / "index.html").symlink_to("../home.html")
    (OUT / "reports").symlink_to("nowhere")
    assert len(night()) == 3
    page, folder, link = kept()
    assert (page.is_symlink(), page.read_text(), link.readlink()) == (True, "home", Path("nowhere"))
    assert contents(folder) == {"notes.txt": b"notes"}


def test_pruning_keeps_what_was_added_or_edited_in_an_old_report(night):
    mine = edit(FIRST / "programme.xlsx")
    write(str(FIRST / "data" / "notes.txt"), "notes")
    write("elsewhere/index.html", "home")
    (FIRST / "link").symlink_to(Path("elsewhere").resolve())
    (told,) = night()
    (folder,) = kept(folder=OUT / "reports")
    assert str(folder) in told
    assert contents(folder) == {"programme.xlsx": mine, "data/notes.txt": b"notes"}
    assert (folder / "link" / "index.html").read_text() == "home"
    assert night() == []
    assert (folder / "programme.xlsx").read_bytes() == mine


def test_the_users_own_folder_named_reports_stays_as_it_is(night):
    shutil.copytree(FIRST, "archive")
    archived = contents(Path("archive"))
    shutil.rmtree(OUT)
    names = ("2020-01-01-run-1/index.html", "2020-01-01-run-1/programme.xlsx", "2020-01-01-run-2", ".draft-letter/a")
    for name in names:
        write(f"out/reports/{name}", "mine")
    (OUT / "reports" / "2020-01-01-run-3").symlink_to(Path("archive").resolve())
    assert night() == []
    assert {(OUT / "reports" / name).read_text() for name in names} == {"mine"}
    assert contents(Path("archive")) == archived


def test_an_old_report_stays_while_its_workbook_is_open(night):
    write(str(FIRST / "~$programme.xlsx"), "")
    assert night() == []
    assert (FIRST / "programme.xlsx").is_file()
    (FIRST / "~$programme.xlsx").unlink()
    assert night() == []
    assert not FIRST.exists()


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_workbook_that_is_held_open_stops_nothing_and_is_replaced_by_the_next_run(night, monkeypatch, is_edited):
    def refusing(move):
        def as_on_windows(source, target):
            if BOOK in (source, target):
                raise PermissionError(errno.EACCES, "Permission denied")
            return move(source, target)

        return as_on_windows

    before = edit(BOOK) if is_edited else BOOK.read_bytes()
    with monkeypatch.context() as patch:
        for name in ("rename", "replace"):
            patch.setattr(Path, name, refusing(getattr(Path, name)))
        (told,) = night()
    assert "run-2/programme.xlsx" in told
    assert "run-2" in (OUT / "index.html").read_text(encoding="utf-8")
    assert BOOK.read_bytes() == before
    assert list(api.run(as_of=DAY, budget=1e6).seconds) == ["report"]
    assert [path.read_bytes() for path in kept()] == [before] * is_edited
    assert BOOK.read_bytes() == (OUT / "reports" / shown_report(OUT) / BOOK.name).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("step", range(1, 9))
def test_a_stop_between_any_two_renamings_loses_nothing_and_keeps_nothing_of_ours(night, monkeypatch, step):
    class Killed(BaseException):
        pass

    moves = []

    def stopping(move):
        def counted(source, target):
            moves.append(source)
            if len(moves) == step:
                raise Killed
            return move(source, target)

        return counted

    mine = [edit(BOOK), edit(FIRST / BOOK.name)]
    with monkeypatch.context() as patch:
        for name in ("rename", "replace"):
            patch.setattr(Path, name, stopping(getattr(Path, name)))
        try:
            api.run(as_of=DAY, budget=1e6, only="report")
        except Killed:
            assert len(moves) == step
    night()
    (book,) = kept()
    (folder,) = kept(folder=OUT / "reports")
    assert [book.read_bytes(), *contents(folder).values()] == mine
    assert shown_report(OUT)


def test_a_second_database_that_shares_the_folder_leaves_a_draft_in_progress_alone(night, monkeypatch):
    def with_another_night(*arguments):
        write_site(*arguments)
        monkeypatch.setattr(publish, "write_site", write_site)
        api.run(as_of=DAY, budget=2e6, db="other.sqlite")

    shutil.copyfile("bms.sqlite", "other.sqlite")
    write_site = publish.write_site
    monkeypatch.setattr(publish, "write_site", with_another_night)
    assert night() == []
    assert shown_report(OUT) == "2022-12-31-run-2"
    assert "$1 million a year" in (OUT / "index.html").read_text(encoding="utf-8")
    assert kept() == []


@pytest.mark.parametrize("command", STUDIES.values(), ids=STUDIES)
def test_a_study_keeps_the_users_files_and_replaces_its_own_without_a_word(bms, command):
    write("out/index.html", "page")
    write("out/assets/style.css", "style")
    with xlsxwriter.Workbook("out/study.xlsx") as book:
        book.add_worksheet()
    mine = [b"style", b"page", (OUT / "study.xlsx").read_bytes()]
    assert bms(*command, "--out", OUT).err.count("is kept as") == 3
    assert "kept" not in bms(*command, "--out", OUT, "--lang", "ko").err
    mine.append(edit(OUT / "study.xlsx"))
    assert bms(*command, "--out", OUT).err.count("is kept as") == 1
    assert sorted(path.read_bytes() for path in kept("**/*-kept-*")) == sorted(mine)


@pytest.fixture
def released(site):
    """A report and a study that release 0.1.0 wrote, in `out` and `study`, with Plotly's script cut short."""
    shutil.unpack_archive(ROOT / "tests" / "released" / "0.1.0-folders.tar.xz", "released")
    return Path("released")


def test_untouched_folders_of_the_release_are_replaced_without_a_word(night, released, bms):
    shutil.rmtree(OUT)
    (released / "out").rename(OUT)
    assert night() == []
    assert [path.name for path in (OUT / "reports").iterdir()] == [shown_report(OUT)]
    assert "kept" not in bms(*STUDIES["assess"], "--out", released / "study").err
    assert kept("**/*-kept*", Path()) == []


def test_edited_files_of_the_release_are_kept(night, released, bms):
    def reword(path):
        path.write_text(path.read_text(encoding="utf-8").replace("<h1>", "<h1>Our "), encoding="utf-8")
        return path.read_bytes()

    shutil.rmtree(OUT)
    (released / "out").rename(OUT)
    (old,) = (OUT / "reports").iterdir()
    outside = [reword(OUT / "index.html"), edit(BOOK)]
    inside = {"models.html": reword(old / "models.html"), "region-1/programme.xlsx": edit(old / "region-1" / BOOK.name)}
    assert len(night()) == 3
    assert [path.read_bytes() for path in kept()] == outside
    assert [contents(folder) for folder in kept(folder=OUT / "reports")] == [inside]

    study = released / "study"
    mine = [reword(study / "index.html"), edit(study / "study.xlsx")]
    bms(*STUDIES["assess"], "--out", study)
    assert [path.read_bytes() for path in kept(folder=study)] == mine


def test_a_damaged_ledger_loses_nothing(night):
    mine = edit(BOOK)
    for folder in (OUT, FIRST):
        (folder / LEDGER).write_text("[1")
    night()
    assert mine in [path.read_bytes() for path in kept()]


@pytest.fixture
def start_demo():
    """Prepares the demo's folder, loads one of its files, and returns what it told."""
    network = simulate(1)

    def start():
        told = []
        paths = demo.prepare_folder(network, OUT, told.append)
        settings = Settings.model_construct(database_url=str(OUT / demo.DATABASE))
        ingest(paths[:1], ReadOptions(simulated=True), settings, lambda _: None)
        return told

    return start


def test_the_demo_replaces_its_own_files_and_keeps_edited_ones_and_a_database_with_the_users_data(start_demo):
    assert start_demo() == start_demo() == []
    write("out/data/simulated_inspections.csv", "mine")
    with closing(sqlite3.connect(OUT / demo.DATABASE)) as connection, connection:
        connection.execute("UPDATE imports SET simulated = 0")
    assert len(start_demo()) == 2
    assert [path.read_text() for path in kept(folder=OUT / "data")] == ["mine"]
    assert len(api.export("imports", db=str(kept("*-kept-*.sqlite")[0]))) == 1


def test_the_demo_keeps_another_programs_files(start_demo):
    write("out/data", "a file")
    write(f"out/{demo.DATABASE}", "not ours")
    write(f"out/{demo.DATABASE}-wal", "its log")
    assert len(start_demo()) == 2
    assert {"a file", "not ours", "its log"} <= {path.read_text(errors="replace") for path in kept()}
    assert (OUT / "data").is_dir()
