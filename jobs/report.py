"""Write the HTML report and the Excel workbook."""

import pandas as pd

from bms.db import results
from bms.db.exports import review_list
from bms.domain.authorities import STATE_NAMES
from bms.economics.costs import value_bridges
from bms.errors import BmsError
from bms.jobs.context import Context, Output
from bms.reports import publish
from bms.reports.folder import PAGE, WORKBOOK
from bms.reports.language import Language
from bms.reports.view import RunView


def run(context: Context) -> Output:
    content, wanted = content_of(context), context.settings.report
    if wanted.owner and wanted.region:
        raise BmsError("a report is for one owner or one region, not both", "Leave one of them out.")
    for by, name in (("owner", wanted.owner), ("region", wanted.region)):
        if name:
            known = content.standing[by].value_counts().index
            found = [
                each for each in known if name.casefold() in (each.casefold(), STATE_NAMES.get(each, "").casefold())
            ]
            if not found:
                raise BmsError(
                    f"no bridge has the {by} '{name}'", f"Choose from: {', '.join(known[:30]) or 'none is given'}."
                )
            content = content.only(by, found[0])
    dated, switch = publish.draft(content, wanted.out)
    details = {"folder": dated, "files": [str(wanted.out / each) for each in (PAGE, WORKBOOK)]}
    return Output(details=details | {"untranslated": sorted(content.t.missing)[:200]}, switch=switch)


def content_of(context: Context) -> RunView:
    history, settings = context.history, context.settings
    details = {
        key: each for job in ("refit", "targets", "profiles", "schedule") for key, each in context.details(job).items()
    }
    budgets, standing = context.results(results.Budget), history.standing()

    def of_standing(frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.join(history.members[["bridge", "member"]], on="member_no")
        return frame[frame["bridge"].isin(standing.index)]

    return RunView(
        t=Language(settings.report.lang, details["costs"]["currency"]),
        settings=settings,
        run_id=context.run_id,
        as_of=context.as_of,
        standing=standing.assign(condition=context.condition, value=value_bridges(standing, settings.costs)["value"]),
        grades=context.states,
        inspections=of_standing(history.inspections[["member_no", "time", "step", "scale"]]),
        events=of_standing(history.events),
        imports=context.derived.imports,
        rejected=context.rejected,
        doubts=review_list(context.derived.doubts),
        lifetimes=context.results(results.Lifetime),
        effects=context.results(results.LifeEffect),
        model=context.model,
        targets=context.results(results.Target),
        profiles=context.results(results.Profile),
        programme=context.results(results.ProgrammeItem),
        unfunded=context.results(results.Unfunded),
        changes=context.results(results.ProgrammeChange),
        budgets=budgets,
        outlook=budgets,
        group_outlooks=context.results(results.GroupOutlook),
        studies=context.results(results.StudyResult),
        details=details,
    )
