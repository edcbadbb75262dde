"""The command for the optimal target reliability. It needs no database."""

import sys
from typing import Annotated, Literal

import typer

from bms.cli.common import Config, Json, Lang, StudyOut, settings_of, tell

_Number = float | None
_Pair = tuple[float, float] | None


def target(
    context: typer.Context,
    as_json: Json = False,
    design_life: Annotated[_Number, typer.Option(metavar="YEARS", help="Default: 100.")] = None,
    residual_life: Annotated[
        _Number, typer.Option(metavar="YEARS", help="Default: the published one at that age.")
    ] = None,
    ratio: Annotated[_Number, typer.Option(help="Benefit-cost ratio, 1 to 5. Default: 1.")] = None,
    demolition: Annotated[_Number, typer.Option(help="Its cost, as a share of construction. Default: 0.")] = None,
    failure_cost: Annotated[_Pair, typer.Option(metavar="LOW HIGH", help="Over construction, for class all.")] = None,
    dead_load_ratios: Annotated[_Pair, typer.Option(metavar="LS-1 LS-2", help="Default: 0.75 0.3.")] = None,
    resistance: Annotated[_Pair, typer.Option(metavar="BIAS COV", help="One, in place of the published six.")] = None,
    live_load: Annotated[_Pair, typer.Option(metavar="BIAS COV", help="Default: 1.0 0.2.")] = None,
    code: Annotated[Literal["Korea", "AASHTO"], typer.Option(help="The code target to compare with.")] = "Korea",
    out: StudyOut = None,
    lang: Lang = None,
    config: Config = None,
) -> None:
    """Find the optimal target reliability. Options override the settings, which default to the published inputs."""
    from bms.jobs.targets import targets_or_error
    from bms.lifetime.published import SERVICE_LIFE
    from bms.reports.publish import publish_study
    from bms.reports.studies.target import target_document, target_page
    from bms.reports.tables import write_json
    from bms.reports.terminal import as_text
    from bms.settings.config import validated
    from bms.settings.parameters import Targets

    options = {
        "design_life_yr": design_life,
        "residual_life_yr": residual_life,
        "benefit_cost_ratio": ratio,
        "demolition_ratio": demolition,
        "failure_cost_ls1": failure_cost,
        "failure_cost_ls2": failure_cost,
        "dead_load_ratios": dead_load_ratios,
        "live_load": live_load,
        "resistances": {"given": resistance} if resistance else None,
    }
    given = {key: value for key, value in options.items() if value is not None}
    rules = validated(Targets, dict(settings_of(context, config, None).targets) | given, None, "Correct that option.")
    table = targets_or_error(rules, SERVICE_LIFE.mean_residual(rules.design_life_yr), "published", code)
    if out:
        tell("Wrote " + " and ".join(map(str, publish_study(target_page(table, lang or "en"), out, tell))))
    if as_json:
        write_json(table.drop(columns="curve"), sys.stdout)
    else:
        print(as_text(target_document(table, lang or "en")))
