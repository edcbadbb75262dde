"""Write the HTML report and the Excel workbook."""

from bms.condition.states import bridge_condition, last_grades
from bms.db import results
from bms.db.exports import review_list
from bms.jobs.context import Context, Output
from bms.reports.content import Content
from bms.reports.publish import publish


def run(context: Context) -> Output:
    history, settings = context.history, context.settings
    content = Content(
        given_title=settings.report.title,
        run_id=context.run_id,
        as_of=context.as_of,
        history=history,
        condition=bridge_condition(history, settings.members),
        grades=last_grades(history, settings.members),
        imports=context.imports,
        rejected=context.rejected,
        doubts=review_list(context.derived.doubts),
        lifetimes=context.results(results.Lifetime),
        effects=context.results(results.LifeEffect),
        model=context.model,
        targets=context.results(results.Target),
        profiles=context.results(results.Profile),
        programme=context.results(results.ProgrammeItem),
        unfunded=context.results(results.Unfunded),
        budgets=context.results(results.Budget),
        details=context.details("refit")
        | context.details("targets")
        | context.details("profiles")
        | context.details("schedule"),
    )
    return Output(details={"files": [str(path) for path in publish(content, settings.report.out)]})
