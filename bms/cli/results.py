"""Commands that compute and print results."""

import datetime as dt
import sys
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import typer

from bms.cli.common import Config, Db, Lang, settings_of, stopwatch
from bms.cli.destination import Destination
from bms.errors import BmsError
from bms.jobs.registry import JOBS

_JobName: TypeAlias = Literal[tuple(JOBS)]  # type: ignore[valid-type]
_MULTIPLES = {"k": 1e3, "m": 1e6, "b": 1e9, "만": 1e4, "억": 1e8}


def _amount(text: str) -> float:
    from bms.ingest.reading.values import CellError, parse_number

    multiple = _MULTIPLES.get(text[-1:].lower(), 1)
    try:
        amount = parse_number(text[:-1] if multiple > 1 else text.replace("_", ""))
    except CellError:
        amount = None
    if amount is None or amount < 0:
        raise BmsError(f"--budget '{text}' is not an amount", "Write it like 25000000, 25,000,000 or 25M.")
    return amount * multiple


def run(
    context: typer.Context,
    as_of: Annotated[
        dt.datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Ignore later facts. Default: today."),
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Folder for the reports. Default: out.")] = None,
    budget: Annotated[str | None, typer.Option(metavar="AMOUNT", help="Money for each year, such as 25M.")] = None,
    only: Annotated[
        _JobName | None, typer.Option(help="One job, on the last run's results where they still hold.")
    ] = None,
    lang: Lang = None,
    owner: Annotated[str | None, typer.Option(help="Report on this owner's bridges only.")] = None,
    region: Annotated[str | None, typer.Option(help="Report on this region's bridges only.")] = None,
    config: Config = None,
    db: Db = None,
) -> None:
    """Run the nightly jobs that are out of date, from fitting the models to writing the reports."""
    amount = None if budget is None else _amount(budget)
    settings = settings_of(context, config, db).overridden(out, amount, lang=lang, owner=owner, region=region)
    progress = stopwatch()
    progress("Starting")
    from bms.jobs.runner import run_pipeline

    summary = run_pipeline(settings, as_of.date() if as_of else None, only, progress)
    progress("Done")
    print(
        f"Run {summary.run_id}, as of {summary.as_of}: {', '.join(summary.seconds) or 'nothing has changed'}",
        *summary.files,
        sep="\n",
    )


def export(
    context: typer.Context,
    table: Annotated[
        str,
        typer.Argument(
            help="bridges, inspections, events, elements, alerts, rejected, review, imports, lifetimes, effects, "
            "deterioration, element_rates, element_forecast, member_health, "
            "forecast, forecast_bands, outlook, hindcasts, past_condition, past_work, targets, profiles, "
            "inspections_due, maintenance_scenarios, needs, renewals, programme, unfunded, changes, budgets, funds, "
            "goals, policies, budget_curve, plan_years, asset_values, planned_and_spent, repair_deadlines, "
            "project_decisions, decision_costs, displaced, baselines, sensitivity or studies."
        ),
    ],
    format: Annotated[
        Literal["csv", "json", "geojson"] | None,
        typer.Option(help="geojson is for the tables about bridges. Default: by the name of --out, else csv."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write this file. Excel then reads a CSV's Korean rightly.")
    ] = None,
    bom: Annotated[
        bool | None,
        typer.Option(help="Open CSV with the byte-order mark that Excel needs. Default: only with --out."),
    ] = None,
    year: Annotated[int | None, typer.Option(help="Year of the forecast, or of element_forecast.")] = None,
    policy: Annotated[
        Literal["usual", "none", "plan"] | None,
        typer.Option(help="Major work in the forecast: as in the past (the default), none, or the programme's."),
    ] = None,
    config: Config = None,
    db: Db = None,
) -> None:
    """Print a table or write it to a file, from the facts or from the latest complete run."""
    destination = Destination.chosen(out, format, bom)
    from bms.db.editions import advice_on, files_to_load_again
    from bms.db.engine import read_database
    from bms.db.exports import export_table
    from bms.db.kept import note_on_kept
    from bms.db.positions import export_with_positions

    read = export_with_positions if destination.format == "geojson" else export_table
    with read_database(settings_of(context, config, db)) as connection:
        frame = read(connection, table, year, policy)
        if table in ("alerts", "elements", "inspections_due") and (files := files_to_load_again(connection)):
            print(f"Warning: {advice_on(files)}", file=sys.stderr)
        if note := note_on_kept(connection, table):
            print(f"Note: {note}", file=sys.stderr)
    destination.write(frame)
