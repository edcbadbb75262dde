"""When a night may keep the lifetimes and the rates of deterioration that an earlier one fitted."""

from bms.domain.details import FitBasis, RefitDetails
from bms.ingest.formats.projects import FORMAT as PROJECTS
from bms.ingest.formats.registry import format_named, format_names
from bms.ingest.history.digests import digest
from bms.jobs.context import Context


def basis_of(context: Context) -> FitBasis:
    """Tonight's facts, as the basis of fits that are made tonight."""
    history, imports = context.history, context.derived.imports
    # Decisions on projects and committed work have no bearing on a fit.
    imports = imports[~imports["format"].isin([PROJECTS, *format_names(lambda entry: entry.holds_promised_work)])]
    kinds = context.inspected[0][["member", "scale"]].drop_duplicates().fillna("")
    return FitBasis(
        run_id=context.run_id,
        day=context.as_of,
        imports=[(int(row.Index), digest(row.sha256, row.reading)) for row in imports.itertuples()],
        bridges=len(history.bridges),
        grades=len(history.inspections),
        works=len(history.events),
        members=sorted(kinds.itertuples(index=False, name=None)),
    )


def few_new_facts(context: Context, last: RefitDetails, tonight: FitBasis) -> int | None:
    """How many grades and works have come since a fit, or None if it must be made again.

    It must in a new month, for an earlier day, after an import was taken back, after a new inventory, for other
    bridges or kinds of member, and when the new facts exceed `lifetimes.refit_share` of those that it had.
    """
    if (fitted := last.fitted) is None:
        return None
    same_month = tonight.day.replace(day=1) <= fitted.day <= tonight.day
    same_network = (fitted.bridges, fitted.members) == (tonight.bridges, tonight.members)
    if not (same_month and same_network and set(last.imports) <= set(tonight.imports)):
        return None
    new = [number for number, _ in set(tonight.imports) - set(fitted.imports)]
    imports = context.derived.imports.loc[new]
    if any(format_named(name).lists_bridges for name in imports["format"]):
        return None
    # A correction adds no fact, but may change one for each of its rows.
    added = abs(tonight.grades - fitted.grades) + abs(tonight.works - fitted.works)
    count = max(added, int(imports["rows_loaded"].sum()))
    return count if count < context.settings.lifetimes.refit_share * (fitted.grades + fitted.works) else None
