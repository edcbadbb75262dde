import gc
import os
import shutil
import socket
import sys
from pathlib import Path
from types import SimpleNamespace

import fhwa_server
import postgres_server
import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from bms.cli.main import main
from bms.db import engine
from bms.domain import tables

tables.CHECKING = True

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

DATA = Path(os.environ.get("BMS_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data").resolve()


def pytest_collection_finish():
    """The libraries' objects live to the end, so the collector need not walk them again and again."""
    gc.freeze()


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the real inventory files are absent; name their folder in BMS_TEST_DATA")
    return DATA


@pytest.fixture
def cases(data):
    """The folder of small invented inputs."""
    if not (data.parent / "cases").is_dir():
        pytest.skip("the small cases are absent; they belong beside the folder of real files")
    return data.parent / "cases"


@pytest.fixture
def case(cases, site):
    """Copy the files of one folder of small cases into the working folder."""

    def copy(folder):
        for source in cases.glob(f"{folder}/*"):
            shutil.copyfile(source, site / source.name)
        assert any(site.iterdir()), folder

    return copy


@pytest.fixture(scope="session")
def dead_address():
    """A port on loopback that refuses connections. It stays bound, so that no other program can take it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch, dead_address):
    """Every test works in an empty folder, untouched by the developer's settings.

    The curve of budgets and the variants take most of a small night's time, so only tests that set them solve them.
    `bms fetch` is pointed away from FHWA's server, and from any proxy.
    """
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name.startswith("BMS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("BMS_PROGRAMME__CURVE", "[]")
    monkeypatch.setenv("BMS_PROGRAMME__SENSITIVITY", "false")
    monkeypatch.setenv("BMS_FETCH__BASE_URL", dead_address)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path


@pytest.fixture
def fhwa(site, monkeypatch):
    """A mock of FHWA's server, which `bms fetch` then uses, with no wait between retries."""
    with fhwa_server.Server() as server:
        monkeypatch.setenv("BMS_FETCH__BASE_URL", f"{server.url}/bridge/nbi")
        monkeypatch.setenv("BMS_FETCH__BACKOFF_S", "0")
        yield server


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("schema") / "empty.sqlite"
    with engine.open_database(str(path), create=True):
        return path


@pytest.fixture(autouse=True)
def shared_schema(request, empty_database, monkeypatch):
    """A new SQLite file starts as a copy of one migrated database. Tests that take `db` run the migrations."""
    ensure_schema = engine._ensure_schema

    def copy_first(database, shown, create):
        file = engine.file_of(database.url)
        if create and file and file.parent.is_dir() and not file.exists():
            shutil.copyfile(empty_database, file)
        ensure_schema(database, shown, create)

    if "db" not in request.fixturenames:
        monkeypatch.setattr(engine, "_ensure_schema", copy_first)


@pytest.fixture(scope="session")
def built_sites():
    return {}


@pytest.fixture
def shared_site(site, built_sites, tmp_path_factory):
    """Fills the working folder by calling a function, or with a copy of what that function left in an earlier test."""

    def fill(build):
        if build in built_sites:
            shutil.copytree(built_sites[build], site, dirs_exist_ok=True)
        else:
            build()
            built_sites[build] = shutil.copytree(site, tmp_path_factory.mktemp("built") / "site")

    return fill


@pytest.fixture
def bms(monkeypatch, capsys):
    """Run the command, and check its exit code."""

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["bms", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == code, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture(scope="session")
def new_postgres():
    """Makes an empty database, and returns its URL."""
    if not postgres_server.programs() and "REQUIRE_POSTGRES" not in os.environ:
        pytest.skip(postgres_server.ABSENT)
    with postgres_server.server() as new_database:
        yield new_database


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, site, monkeypatch):
    """An empty database on each engine, which commands and the API then use by default."""
    url = str(site / "bms.sqlite") if request.param == "sqlite" else request.getfixturevalue("new_postgres")()
    monkeypatch.setenv("BMS_DATABASE_URL", url)
    return url


@pytest.fixture
def page():
    """A browser page that fails the test on any console error, dialog or request beyond the folder."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page, faults = playwright.chromium.launch(executable_path=chromium, args=["--no-sandbox"]).new_page(), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        for name in ("pageerror", "dialog"):
            page.on(name, lambda fault: faults.append(fault))
        yield page
        assert not faults
