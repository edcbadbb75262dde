"""Commands that fit and test models."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from bms.cli.common import Config, Db, Json, settings_of, tell
from bms.domain.details import Backtest, Hindcast
from bms.domain.lives import UNDETERMINED

_METHOD_NAMES = {"forecast": "bms forecast", "markov": "Count-based Markov chain", "no_change": "No change"}
_GROUP_NAMES = {"all": "All bridges", "nhs": "National Highway System"}


def fit(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Columns duration and observed, or lower and upper; entry is optional.")],
    as_json: Json = False,
    rank_by: Annotated[Literal["aic", "anderson_darling"] | None, typer.Option(help="Default: aic.")] = None,
    percentile: Annotated[list[float] | None, typer.Option(help="Also the age by which this % have ended.")] = None,
    age: Annotated[list[float] | None, typer.Option(help="Also reliability, hazard and residual life here.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Text encoding, if it is not detected.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal mark, for 1,234.")] = None,
    config: Config = None,
) -> None:
    """Fit 13 distributions to one table of lives. Needs no database."""
    from bms.ingest.reading.cells import ReadOptions
    from bms.jobs.fit import fit_table
    from bms.reports.tables import write_json

    options = ReadOptions(encoding=encoding, decimal=decimal)
    settings = settings_of(context, config, None)
    fits, warnings = fit_table(file, options, settings, rank_by, percentile or (), age or ())
    for warning in warnings:
        tell(f"Warning: {file.name}: {warning}")
    if as_json:
        write_json(fits, sys.stdout)
        return
    best = fits.iloc[0]
    print(f"{best['n']:,} lives, of which {best['n_events']:,} have ended. All figures are fitted.\n")
    print(f"{'family':<23} {'AIC':>11} {'A-D':>9} {'mean':>7} {'B10':>7}  parameters")
    for row in (
        fits.astype({"mean_life_yr": float, "b10_life_yr": float}).fillna({"mean_life_yr": float("inf")}).itertuples()
    ):
        figures = f"{row.aic:11.1f} {row.anderson_darling:9.2f} {row.mean_life_yr:7.2f} {row.b10_life_yr:7.2f}"
        parameters = ", ".join(f"{name} {value:.5g}" for name, value in row.parameters.items())
        # The first fit's cautions were given as warnings.
        note = "" if row.cautions else row.note
        print(f"{row.family:<23} {figures}  {parameters}  {note}".rstrip())
    if UNDETERMINED in best["cautions"]:
        print("\nNo family is determined by these lives, so none is selected. Do not rely on the order above.")
        return
    print(f"\nSelected: {best['family']}, with 95% intervals. Design life: {settings.targets.design_life_yr:g} years.")
    if best["cautions"]:
        print("The intervals hold only if this family is the right one, which these lives cannot show.")
    for name, value in {**best["parameters"], **best["mean_life_yr":"intervals"].iloc[:-1].dropna()}.items():
        ends = best["intervals"].get(name)
        print(f"  {name:<32} {value:10.4g}" + (f"   {ends[0]:.4g} to {ends[1]:.4g}" if ends else ""))


def backtest(
    context: typer.Context,
    origin: Annotated[int, typer.Option(metavar="YEAR", help="Forecast from the facts known at the end of this year.")],
    horizon: Annotated[list[int], typer.Option(metavar="N", help="Years ahead. Repeat it to score several together.")],
    as_json: Json = False,
    config: Config = None,
    db: Db = None,
) -> None:
    """Score the forecasts of members and of the whole network against what happened, beside baselines."""
    from bms.jobs.backtest import run_backtest

    scored = run_backtest(settings_of(context, config, db), origin, horizon)
    print(json.dumps(asdict(scored), indent=2) if as_json else _backtest_in_words(scored))


def _backtest_in_words(scored: Backtest) -> str:
    low, high = scored.gain_interval_pct
    gain = scored.gain_over_markov_pct
    lines = [
        f"Forecast from the end of {scored.origin}, scored on {scored.n:,} member grades of "
        f"{' and '.join(map(str, scored.years))}, of which {scored.observed_poor_pct:.1f}% were poor.",
        "",
        f"{'Lower is better':<26} {'ranked probability':>18} {'Brier, poor':>12} {'poor share error':>17}",
        *(
            f"{_METHOD_NAMES[name]:<26} {score.rps:18.4f} {score.brier_poor:12.4f} {score.poor_pct_error:+10.1f} points"
            for name, score in scored.scores.items()
        ),
        "",
        f"The forecast is {abs(gain):.1f}% {'better' if gain >= 0 else 'worse'} than the chain "
        f"(95% interval of the gain: {low:.1f}% to {high:.1f}%).",
        "",
        f"{'Chance of poor':>14} {'found poor':>11} {'members':>9}",
        *(
            f"{band.forecast_pct:13.1f}% {band.observed_pct:10.1f}% {band.n:9,}"
            for band in scored.scores["forecast"].calibration
        ),
        *(line for row in scored.hindcasts for line in _hindcast_in_words(row)),
    ]
    return "\n".join(lines)


def _hindcast_in_words(row: Hindcast) -> list[str]:
    title = f"{_GROUP_NAMES[row.group]} in {row.year} ({row.bridges:,})"
    figures = {
        _METHOD_NAMES["forecast"]: (row.good_area_pct, row.poor_area_pct, row.poor_count),
        _METHOD_NAMES["no_change"]: (
            row.no_change_good_area_pct,
            row.no_change_poor_area_pct,
            row.no_change_poor_count,
        ),
        "Found": (row.found_good_area_pct, row.found_poor_area_pct, row.found_poor_count),
    }
    inside = row.poor_area_low_pct <= row.found_poor_area_pct <= row.poor_area_high_pct
    return [
        "",
        f"{title:<42} {'good area':>9} {'poor area':>10} {'poor bridges':>13}",
        *(f"{name:<42} {good:8.1f}% {poor:9.1f}% {count:13,.0f}" for name, (good, poor, count) in figures.items()),
        f"The poor area found lies {'inside' if inside else 'outside'} the forecast's 90% band, which is "
        f"{row.poor_area_low_pct:.1f}% to {row.poor_area_high_pct:.1f}%.",
    ]
