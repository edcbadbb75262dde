"""Commands for one-off studies. They need no database."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bms.cli.common import Config, Db, Json, Lang, StudyOut, settings_of, tell

Case = Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case; examples/ has some.")]


def _command(kind: str, summary: str) -> Any:
    """The command for one kind of study, with `summary` as its help."""

    def command(
        context: typer.Context,
        case: Case,
        as_json: Json = False,
        out: StudyOut = None,
        lang: Lang = None,
        config: Config = None,
        db: Db = None,
    ) -> None:
        from bms.jobs.cases import run_case
        from bms.reports.publish import publish_study
        from bms.reports.studies.documents import study_document
        from bms.reports.terminal import as_text

        result = run_case(case, kind, lambda: settings_of(context, config, db))
        document = study_document(result, lang or "en")
        if out:
            tell("Wrote " + " and ".join(map(str, publish_study(document, out))))
        print(json.dumps(result, indent=2, ensure_ascii=False) if as_json else as_text(document))

    command.__name__ = kind
    command.__doc__ = summary
    return command


assess = _command("assess", "Assess one bridge by fuzzy fault tree.")
lcc = _command("lcc", "Compare the life-cycle cost of design alternatives.")
seismic = _command("seismic", "Find the seismic design or retrofit level with the least life-cycle cost.")
