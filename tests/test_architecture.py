import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
METHODS = {"lifetime", "condition", "reliability", "economics", "planning", "seismic", "demo"}
METHODS |= {"arrays", "authorities", "grades", "history", "parameters", "layouts", "trees", "cases"}
LAYERS = [
    METHODS | {"errors", "__init__"},
    {"config", "db", "saving_memory"},
    {"ingest", "reports", "migrations"},
    {"jobs"},
    {"cli", "api", "__main__"},
]
LAYER = {part: number for number, parts in enumerate(LAYERS) for part in parts}
INPUT_OUTPUT = {"sqlalchemy", "pathlib", "os", "io", "sys", "time", "typer", "logging", "csv"}


def imports():
    """Each part of the package, with each module that it imports."""
    for folder in ("bms", "jobs", "reports", "migrations"):
        for path in (ROOT / folder).rglob("*.py"):
            part = Path(path.relative_to(ROOT).parts[folder == "bms"]).stem
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import):
                    yield from ((part, alias.name) for alias in node.names)
                elif isinstance(node, ast.ImportFrom):
                    yield part, node.module


def test_imports_point_one_way():
    inner = {(part, module.split(".")[1]) for part, module in imports() if module.startswith("bms.")}
    assert ("jobs", "db") in inner
    assert {(part, used) for part, used in inner if LAYER[used] > LAYER[part]} <= {("db", "migrations")}


def test_the_methods_do_no_input_or_output():
    assert not {
        (part, module) for part, module in imports() if part in METHODS and module.split(".")[0] in INPUT_OUTPUT
    }


def test_help_and_status_load_no_numerical_library():
    code = "import sys, bms.cli.main, bms.settings.config, bms.db.engine, bms.db.status; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "scipy", "lifelines", "plotly", "alembic"} & set(loaded)
