"""Commands for one-off studies, of a case file or of a bridge of the database."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bms.cli.common import Config, Db, Json, Lang, StudyOut, settings_of, tell
from bms.errors import BmsError

Case = Annotated[Path | None, typer.Argument(metavar="[CASE.toml]", help="The case; examples/ has some.")]
Bridge = Annotated[
    str | None, typer.Option("--bridge", metavar="ID", help="Study this bridge of the database, in place of a case.")
]
Authority = Annotated[
    str | None, typer.Option("--authority", metavar="NAME", help="Whose bridge, if several have that ID; such as MD.")
]
Draft = Annotated[bool, typer.Option("--draft", help="With --bridge, print its case as TOML, to edit.")]


def _warn(text: str) -> None:
    tell(f"Warning: {text}")


def _show(result: dict[str, Any], as_json: bool, out: Path | None, lang: str) -> None:
    from bms.reports.publish import publish_study
    from bms.reports.studies.documents import study_document
    from bms.reports.terminal import as_text

    document = study_document(result, lang)
    if out:
        tell("Wrote " + " and ".join(map(str, publish_study(document, out, tell))))
    print(json.dumps(result, indent=2, ensure_ascii=False) if as_json else as_text(document))


def _command(kind: str, summary: str) -> Any:
    """The command for one kind of study, with `summary` as its help."""

    def command(
        context: typer.Context,
        case: Case = None,
        bridge: Bridge = None,
        authority: Authority = None,
        draft: Draft = False,
        as_json: Json = False,
        out: StudyOut = None,
        lang: Lang = None,
        config: Config = None,
        db: Db = None,
    ) -> None:
        if (case is None) == (bridge is None):
            cause = "there is nothing to study" if case is None else "a case file and --bridge exclude each other"
            raise BmsError(cause, f"Give either a case, as in `bms {kind} CASE.toml`, or `bms {kind} --bridge ID`.")
        if case and (draft or authority is not None):
            raise BmsError("--draft and --authority go with --bridge", "Leave them out with a case file.")
        if draft and (as_json or out):
            remedy = f"Save it with `> case.toml`, and then run `bms {kind} case.toml` with those options."
            raise BmsError("--draft prints the case, so there is no result for --json or --out", remedy)

        if case:
            from bms.jobs.cases import run_case

            result = run_case(case, kind, lambda: settings_of(context, config, db), _warn)
        else:
            from bms.jobs.drafts.cases import draft_case, run_draft

            settings = settings_of(context, config, db)
            if draft:
                print(draft_case(kind, settings, str(bridge), authority), end="")
                return
            result = run_draft(kind, settings, str(bridge), authority)
        _show(result, as_json, out, lang or "en")

    command.__name__ = kind
    command.__doc__ = summary
    return command


assess = _command("assess", "Assess one bridge by fuzzy fault tree.")
lcc = _command("lcc", "Compare the life-cycle cost of designs, or of keeping, rehabilitating and replacing a bridge.")
seismic = _command("seismic", "Find the seismic design or retrofit level with the least life-cycle cost.")
