"""What the commands share. Results go to standard output; progress and warnings to standard error."""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bms.file_names import legible

if TYPE_CHECKING:
    from bms.ingest.account import Account
    from bms.settings.config import Settings

Config = Annotated[
    Path | None, typer.Option("--config", metavar="FILE", help="Settings file. Default: BMS_CONFIG, else bms.toml.")
]
Db = Annotated[
    str | None, typer.Option("--db", metavar="FILE|URL", help="Database. Default: BMS_DATABASE_URL, else bms.sqlite.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Lang = Annotated[Literal["en", "ko"] | None, typer.Option(help="Language of the report. Default: en.")]
StudyOut = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also write a page with charts and a workbook here.")
]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def settings_of(context: typer.Context, config: Path | None, db: str | None) -> "Settings":
    """The settings of a command. --config and --db may stand before or after its name."""
    from bms.settings.config import load_settings

    outer = context.parent
    while outer:
        config = config or outer.params.get("config")
        db = db or outer.params.get("db")
        outer = outer.parent
    return load_settings(config, db)


def tell(message: str) -> None:
    """Write to standard error. A message may quote the user's cells, which must not be able to steer the terminal."""
    print(_CONTROL.sub(" ", legible(message)), file=sys.stderr, flush=True)


def print_account(account: "Account") -> None:
    """Print what a loaded table did, and tell of its warnings."""
    print(*account.lines(), sep="\n", flush=True)
    for caution in account.cautions():
        tell(caution)


def stopwatch() -> Callable[[str], None]:
    """A function that tells of each step, with the seconds since this call."""
    start = time.perf_counter()
    return lambda step: tell(f"[{time.perf_counter() - start:5.1f} s] {step}")
