"""What each import says of all its rows: their year, format and coverage, and which of them are one list."""

from bms.db.statements import Statements
from bms.domain.identifiers import id_key
from bms.domain.tables.history import Imports
from bms.domain.tables.linking import DatedRejections, DatedSightings
from bms.domain.tables.statements import Sightings
from bms.ingest.formats.registry import format_names
from bms.ingest.linking.removals import UNDATED

# More than any file has rows.
_LABELS_PER_IMPORT = 2**31


def dated_imports(imports: Imports) -> Imports:
    """The imports with a year each, and the `source` that the sheets of one workbook share, since they are one list."""
    imports = imports.fillna({"year": UNDATED})
    # A workbook that is loaded again, with other options, is another list.
    loading = imports.groupby(["sha256", "year", "sheet", "format"]).cumcount()
    lists_bridges = imports["format"].isin(format_names(lambda entry: entry.lists_bridges))
    of_one_list = imports.index.to_series().groupby([imports["sha256"], imports["year"], loading, lists_bridges])
    return imports.assign(source=of_one_list.transform("max"))


def dated_sightings(sightings: Sightings, imports: Imports) -> DatedSightings:
    """Sightings with their import's year, format, coverage and source, under labels that no other load can change.

    A row whose identifier comes again on a later sheet of its workbook is of an earlier list.
    """
    imports = dated_imports(imports)
    labels = sightings["import_id"].to_numpy(int) * _LABELS_PER_IMPORT + sightings["row"].to_numpy(int)
    rows = sightings.set_axis(labels)
    rows = rows.assign(
        **{name: rows["import_id"].map(imports[name]) for name in ("year", "format", "coverage", "source")}
    )
    of_workbooks = imports.index[imports["source"].duplicated(keep=False)]
    in_workbooks = rows[rows["import_id"].isin(of_workbooks) & ~rows["id_generated"]]
    last_sheet = in_workbooks.groupby(["source", "authority", id_key(in_workbooks["bridge_id"])])["import_id"]
    repeated = rows.index.isin(in_workbooks.index[in_workbooks["import_id"] < last_sheet.transform("max")])
    are_previous = rows["format"].isin(format_names(lambda entry: entry.gives_previous_ids))
    return rows.assign(
        source=rows["source"].mask(repeated, rows["import_id"]),
        first_listed_in=rows["import_id"],
        current_id=rows["current_id"].mask(are_previous, None),
        previous_ids=rows["current_id"].where(are_previous, None),
    )


def dated_rejections(statements: Statements) -> DatedRejections:
    """The rejected rows whose bridge could be named, with their import's year."""
    named = statements.rejected[["import_id", "authority", "bridge_id"]].dropna(subset="bridge_id")
    return named.join(statements.imports["year"].fillna(UNDATED), on="import_id")
