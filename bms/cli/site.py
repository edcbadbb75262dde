"""Commands that set up and watch over a site."""

import json
import logging
import signal
import threading
from pathlib import Path
from typing import Annotated, Any

import typer

from bms.cli.common import Config, Db, Json, settings_of, stopwatch


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the files and reports.")] = Path("bms-demo"),
    seed: Annotated[int, typer.Option(min=0, help="Seed of the simulation.")] = 1,
) -> None:
    """Simulate a network, load its files and run the jobs, in a database of its own."""
    progress = stopwatch()
    progress("Starting")
    from bms.jobs.demo import DATABASE, mean_lives, recovery, run_demo

    summary, lifetimes = run_demo(out, seed, progress)
    print("A SIMULATED network: no bridge in it exists. Its true lives, and what the fits made of its files:\n")
    print(recovery(lifetimes).to_string(index=False, float_format="{:.2f}".format))
    print("\nMean lives in years. The source studies ignore lives still running, or late entry:\n")
    print(mean_lives(lifetimes).to_string(index=False, float_format="{:.1f}".format))
    print(f"\nReport    {summary.files[0]}\nWorkbook  {summary.files[1]}")
    print(f"Tables    bms export programme --db {out / DATABASE}")


def init() -> None:
    """Write a commented bms.toml and blank input tables into this folder."""
    from bms.settings.config import CONFIG_NAME
    from bms.settings.layouts import TABLES
    from bms.settings.template import commented_defaults

    files = {f"{name}.csv": ",".join([*required, *others]) + "\n" for name, (required, others) in TABLES.items()}
    for name, text in {CONFIG_NAME: commented_defaults(), **files}.items():
        if Path(name).exists():
            print(f"Kept {name}, which is already here")
        else:
            Path(name).write_text(text, encoding="utf-8")
            print(f"Wrote {name}")
    print("Fill in the tables that you have, load them with `bms ingest FILE...`, then `bms run`.")


def status(context: typer.Context, as_json: Json = False, config: Config = None, db: Db = None) -> None:
    """Show the data held and the last runs. Exits with 1 if the last run failed, or a scheduled one is overdue."""
    from bms.db import base
    from bms.db.engine import is_new_site, read_database
    from bms.db.status import NOTHING, is_in_the_us, read_status
    from bms.jobs.service.nights import next_night
    from bms.reports.language import for_reader

    settings = settings_of(context, config, db)
    held, in_the_us = NOTHING, False
    if not is_new_site(settings):
        with read_database(settings) as connection:
            held = read_status(connection) | {"night": next_night(connection, base.utc_now())}
            in_the_us = is_in_the_us(connection)
    if as_json:
        print(json.dumps(held, default=lambda moment: moment.isoformat(), indent=2))
    else:
        print(_in_words(held, *for_reader(settings.report, settings.costs.currency, in_the_us=in_the_us).unit("m²")))
        if held["night"]:
            print(_night_in_words(held["night"]))
    has_failed = held["runs"] and held["runs"][0]["status"] == "failed"
    if has_failed or (held["night"] and held["night"]["overdue"]):
        raise typer.Exit(1)


def _night_in_words(night: dict[str, Any]) -> str:
    due = f"{night['due_at']:%Y-%m-%d %H:%M} UTC"
    if not night["overdue"]:
        return f"Next night   {due}"
    return (
        f"Next night   overdue since {due}. Start `bms scheduler`, or read its log. "
        "If you no longer use it, run `bms scheduler --forget`."
    )


def _in_words(held: dict[str, Any], area_unit: str, per_m2: float) -> str:
    from bms.db.editions import advice_on

    if not held["imports"]:
        return "No data yet. Load some with `bms ingest FILE`, or try `bms demo`."

    def counts(name: str) -> str:
        return ", ".join(f"{number:,} {label.replace('_', ' ')}" for label, number in held[name].items())

    condition = counts("condition")
    if replaced := held["grades_predating_work"]:
        condition += f"; {replaced:,} taken as new, since the last grade predates a recorded replacement"
    area = held["deck_area_m2"] * per_m2
    lines = [
        f"Imports      {held['imports']}; dumps of {', '.join(map(str, held['dump_years'])) or 'no stated year'}",
        f"Bridges      {counts('bridges')}",
        f"Condition    {condition}",
        f"Deck area    {area:,.0f} {area_unit}" if area else "Deck area    not known",
        f"Inspections  {held['inspections']:,} member grades",
        f"Work         {counts('events')}",
        f"Rejected     {held['rejected_rows']:,} rows",
        f"To review    {held['doubtful_matches']:,} doubtful matches",
    ]
    if held["files_to_load_again"]:
        lines.append(f"Lacking      {advice_on(held['files_to_load_again'])}")
    for run in held["runs"]:
        state = "running, or was killed" if run["status"] == "running" else run["status"]
        when = f"as of {run['as_of']}, started {run['started_at']:%Y-%m-%d %H:%M} UTC"
        lines.append(f"Run {run['id']:<8} {state}; {when}" + (f": {run['error']}" if run["error"] else ""))
    return "\n".join(lines if held["runs"] else [*lines, "Runs         none yet; `bms run` makes the reports"])


def scheduler(
    context: typer.Context,
    forget: Annotated[bool, typer.Option("--forget", help="Only tell `bms status` to expect no more nights.")] = False,
    config: Config = None,
    db: Db = None,
) -> None:
    """Stay up: load the files put in the inbox, and run the jobs every night."""
    settings = settings_of(context, config, db)
    if forget:
        from bms.jobs.service.nights import expect_no_nights

        expect_no_nights(settings)
        print("No night is expected until `bms scheduler` is started again.")
        return
    from bms.jobs.service.scheduler import build_scheduler, log

    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    log.setLevel(logging.INFO)
    clock, watch = build_scheduler(settings)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    log.info("Next run: %s. Watching %s", f"{watch.due:%Y-%m-%d %H:%M}", settings.scheduler.inbox)
    clock.start()
    while not stop.wait(1):
        pass
    log.info("Stopping, after any run in progress")
    clock.shutdown()
