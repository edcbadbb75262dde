"""The layers, and the rules that keep each thing in its one home."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bms.domain.scales import SCALES

ROOT = Path(__file__).parents[1]
METHODS = {"lifetime", "condition", "outlook", "reliability", "economics", "planning", "seismic", "statutory", "demo"}
LAYERS = [
    {"domain", "errors", "file_names", "__init__"},
    {"settings"},
    METHODS,
    {"db", "migrations"},
    {"ingest", "fetch", "reports"},
    {"jobs"},
    {"cli", "api", "__main__"},
]
LAYER = {part: number for number, parts in enumerate(LAYERS) for part in parts}
INPUT_OUTPUT = {"sqlalchemy", "pathlib", "os", "io", "sys", "time", "typer", "logging", "csv", "bms.errors"}


class Module:
    def __init__(self, path):
        self.name = path.relative_to(ROOT).as_posix().removeprefix("bms/")
        self.part = Path(self.name.split("/")[0]).stem
        self.nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))

    def of_type(self, kind):
        return [node for node in self.nodes if isinstance(node, kind)]

    def imports(self):
        plain = [alias.name for node in self.of_type(ast.Import) for alias in node.names]
        return plain + [node.module for node in self.of_type(ast.ImportFrom)]

    def parts_used(self):
        return {name.split(".")[1] for name in self.imports() if name.startswith("bms.")}

    def calls(self, *names):
        return [
            node for node in self.of_type(ast.Call) if getattr(node.func, "attr", getattr(node.func, "id", "")) in names
        ]


@pytest.fixture(scope="module")
def modules():
    return [
        Module(path) for folder in ("bms", "jobs", "reports", "migrations") for path in (ROOT / folder).rglob("*.py")
    ]


def test_imports_point_one_way(modules):
    assert any(module.part == "jobs" and "db" in module.parts_used() for module in modules)
    upward = [
        (module.name, used) for module in modules for used in module.parts_used() if LAYER[used] > LAYER[module.part]
    ]
    assert not upward


def test_reports_import_no_method_and_no_database(modules):
    reports = [module for module in modules if module.part == "reports"]
    assert len(reports) > 15
    assert not [module.name for module in reports if module.parts_used() & (METHODS | {"db", "ingest", "fetch"})]


def test_the_solver_knows_nothing_of_the_bridges_model(modules):
    used = {name for module in modules if module.name.startswith("planning/solver/") for name in module.imports()}
    own = {name for name in used if name.startswith("bms.")}
    assert {name for name in own if not name.startswith("bms.planning.solver")} == {"bms.domain.arrays"}


def test_the_methods_use_no_database_file_or_clock(modules):
    for module in (module for module in modules if module.part in METHODS):
        assert not {part for name in module.imports() for part in (name, name.split(".")[0])} & INPUT_OUTPUT, (
            module.name
        )
        assert not module.calls("open", "print", "now", "today", "read_csv", "to_csv"), module.name


def sentences_in(module):
    """Texts of four words or more, other than docstrings, queries, assertions and exceptions."""
    aside = [node.value for node in module.of_type(ast.Expr) if isinstance(node.value, ast.Constant)]
    aside += [*module.of_type(ast.Assert), *module.of_type(ast.Raise), *module.calls("query", "FitError")]
    exempt = {inner for node in aside for inner in ast.walk(node)}
    texts = [node.value for node in module.of_type(ast.Constant) if node not in exempt and isinstance(node.value, str)]
    return [text for text in texts if re.search(r"([A-Za-z']+[,:;]? ){3}[A-Za-z]", text)]


def test_the_methods_hold_no_sentence_for_a_user(modules):
    by_name = {module.name: sentences_in(module) for module in modules}
    assert by_name["reports/wording.py"]
    assert not [(module.name, text) for module in modules if module.part in METHODS for text in by_name[module.name]]


def test_no_code_asks_whether_a_scale_is_a_certain_one(modules):
    named = set(SCALES) - {"class", "letter"}
    for module in (module for module in modules if module.part in METHODS | {"db", "jobs"}):
        compared = [side for node in module.of_type(ast.Compare) for side in (node.left, *node.comparators)]
        assert not named & {side.value for side in compared if isinstance(side, ast.Constant)}, module.name


def test_every_merge_names_its_keys(modules):
    merges = [(module.name, call) for module in modules for call in module.calls("merge", "merge_asof")]
    # A reader's `cells.merge` counts repeated rows, and joins no tables.
    merges = [(name, call) for name, call in merges if getattr(call.func.value, "id", "") not in ("cells", "self")]
    assert len(merges) > 20
    keys = {"on", "left_on", "left_index"}
    assert not [(name, call.lineno) for name, call in merges if not keys & {word.arg for word in call.keywords}]


def test_only_fetch_and_the_webhook_use_the_network(modules):
    network = {"socket", "ssl", "urllib.request", "http.client", "ftplib", "urllib3", "requests", "httpx"}
    assert {module.name for module in modules if network & set(module.imports())} == {
        "fetch/transfer.py",
        "jobs/service/webhook.py",
    }
    assert {module.name for module in modules if "fetch" in module.parts_used() and module.part != "fetch"} == {
        "cli/fetch.py"
    }


def test_help_and_status_load_no_numerical_library():
    light = "bms.cli.main, bms.settings.config, bms.db.engine, bms.db.status, bms.jobs.runner, bms.jobs.service.nights"
    code = f"import sys, {light}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "scipy", "lifelines", "plotly", "alembic"} & set(loaded)
