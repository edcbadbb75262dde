"""The bms command. Commands import what they need when they run, so that --help answers at once."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from bms import __version__
from bms.cli import data, database, fetch, models, results, site, studies, target
from bms.cli.common import Config, Db, tell
from bms.errors import BmsError

_OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS: list[Callable[..., None]] = [
    *(site.demo, site.init, fetch.fetch, data.ingest, results.run, results.export, site.status, site.scheduler),
    *(models.fit, models.backtest, target.target, studies.assess, studies.lcc, studies.seismic),
]
for command in _COMMANDS:
    app.command()(command)
app.command("map")(data.draft_layout)
app.add_typer(data.imports, name="imports")
app.add_typer(database.app, name="db")


def _version(asked: bool) -> None:
    if asked:
        print(f"bms {__version__}")
        raise typer.Exit


@app.callback()
def options(
    config: Config = None,
    db: Db = None,
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """From bridge inventories, inspections and maintenance records to a budgeted maintenance programme."""


def main() -> None:
    """Run the command, and turn any fault that the user can put right into one line and exit code 1."""
    # The matrices are small. More threads gain nothing, and on a busy machine they wait minutes for each other.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # Walking the libraries' objects again and again, and once more at the end, takes half a second of each command.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Exports are UTF-8 whatever the console's code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="bms")
    except BmsError as error:
        tell(f"Error: {error}")
        sys.exit(1)
    except MemoryError:
        tell("Error: out of memory; nothing was changed. Load the files one at a time, or split them by region.")
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        tell(f"Error: {error.filename or 'a file'}: {error.strerror}. Check the path, access to it and free space.")
        sys.exit(1)
