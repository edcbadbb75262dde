"""Forecast the whole network, and test that forecast against its history."""

from dataclasses import replace

from bms.condition.evidence import graded_years
from bms.condition.network import structural_kinds
from bms.domain.details import OutlookDetails
from bms.domain.messages.jobs import BACKTEST_FAILED
from bms.domain.tables import arranged, from_rows
from bms.domain.tables.outlook import Hindcasts, Outlook, PastCondition, PastWork
from bms.jobs.backtest import nightly_tests
from bms.jobs.context import Context, Output
from bms.outlook.groups import stock_of
from bms.outlook.past import conditions_by_year, past_condition
from bms.outlook.spending import Prices, past_work, price_factor, replaced_share
from bms.outlook.totals import outlook


def run(context: Context) -> Output:
    """The programme does not depend on the hindcasts, so the night goes on if they fail."""
    history, settings = context.history, context.settings
    structural = structural_kinds(context.inspected[0])
    prices = Prices(settings.costs, settings.treatments, settings.members)
    factor, basis = price_factor(
        history, stock_of(history.bridges, prices.costs), structural, prices, context.as_of.year
    )
    prices = replace(prices, costs=prices.costs.scaled(factor))
    first_year = context.as_of.year + 1
    years = range(first_year, first_year + settings.programme.horizon_yr)
    graded = sorted({year for of_authority in graded_years(history).values() for year in of_authority})
    found = conditions_by_year(history, settings.members, graded)

    failures = []
    tested_in: int | None = context.run_id
    if (last := context.carried_over(OutlookDetails)) and (kept := context.previous(Hindcasts)) is not None:
        hindcasts, backtest, tested_in = arranged(kept, Hindcasts), last.backtest, last.tested_in
        if len(hindcasts) or backtest:
            context.tell(f"Kept the hindcasts and the backtest of run {tested_in}")
    else:
        try:
            hindcasts, backtest = nightly_tests(context.engine, context.derived, found, settings)
        except Exception as error:
            hindcasts, backtest = from_rows([], Hindcasts), None
            failures.append(BACKTEST_FAILED(error=type(error).__name__))

    every_bridge = stock_of(history.bridges, prices.costs)
    work, spending = past_work(history, every_bridge, structural, prices, context.as_of.year)
    listed_work = work
    if len(history.prior_work):
        # Unlisted bridges are known only where they were replaced, so they say nothing of how many get a successor.
        listed = replace(history, prior_work=history.prior_work[:0])
        listed_work, _ = past_work(listed, every_bridge, structural, prices, context.as_of.year)
    prices = replace(prices, replaced_share=replaced_share(listed_work))
    tables = {
        Outlook: outlook(context.model, stock_of(history.standing(), prices.costs), years, prices),
        Hindcasts: hindcasts,
        PastCondition: past_condition(history, every_bridge, found),
        PastWork: work,
    }
    return Output(OutlookDetails(spending, backtest, factor, basis, prices.replaced_share, tested_in), tables, failures)
