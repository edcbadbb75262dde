"""Forecast the whole network, and test that forecast against its history."""

from collections.abc import Mapping
from dataclasses import replace

from bms.condition.evidence import graded_years
from bms.condition.network import structural_kinds
from bms.db.cores import meanwhile
from bms.domain.details import OutlookDetails
from bms.domain.messages import Message
from bms.domain.messages.jobs import BACKTEST_FAILED
from bms.domain.tables import arranged, from_rows
from bms.domain.tables.outlook import Conditions, Hindcasts, Outlook, PastCondition, PastWork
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

    every_bridge = stock_of(history.bridges, prices.costs)
    work, spending = past_work(history, every_bridge, structural, prices, context.as_of.year)
    listed_work = work
    if len(history.prior_work):
        # Unlisted bridges are known only where they were replaced, so they say nothing of how many get a successor.
        listed = replace(history, prior_work=history.prior_work[:0])
        listed_work, _ = past_work(listed, every_bridge, structural, prices, context.as_of.year)
    prices = replace(prices, replaced_share=replaced_share(listed_work))

    first_year = context.as_of.year + 1
    years = range(first_year, first_year + settings.programme.horizon_yr)
    model = context.model
    with meanwhile(lambda: outlook(model, stock_of(history.standing(), prices.costs), years, prices)) as forecast:
        graded = sorted({year for of_authority in graded_years(history).values() for year in of_authority})
        found = conditions_by_year(history, settings.members, graded)
        past = past_condition(history, every_bridge, found)
        details = OutlookDetails(spending, None, factor, basis, prices.replaced_share, context.run_id)
        hindcasts, details, failures = _tested(context, found, details)
        tables = {Outlook: forecast(), Hindcasts: hindcasts, PastCondition: past, PastWork: work}
    return Output(details, tables, failures)


def _tested(
    context: Context, found: Mapping[int, Conditions], details: OutlookDetails
) -> tuple[Hindcasts, OutlookDetails, list[Message]]:
    """The hindcasts, the details with the backtest, and any failure. They are kept while the fits are."""
    if (last := context.carried_over(OutlookDetails)) and (kept := context.previous(Hindcasts)) is not None:
        if len(kept) or last.backtest:
            context.tell(f"Kept the hindcasts and the backtest of run {last.tested_in}")
        return arranged(kept, Hindcasts), replace(details, backtest=last.backtest, tested_in=last.tested_in), []
    try:
        hindcasts, backtest = nightly_tests(context.engine, context.derived, found, context.settings)
    except Exception as error:
        return from_rows([], Hindcasts), details, [BACKTEST_FAILED(error=type(error).__name__)]
    return hindcasts, replace(details, backtest=backtest), []
