"""Doubts about a table that only the other tables can settle. They are raised before the load is committed."""

from bms.domain.messages import Message
from bms.domain.messages.owners_tables import SCALE_AS_BEFORE
from bms.domain.scales import CLASS_SCALE, LETTER_SCALE, NBI_SCALE
from bms.domain.tables.history import WaitingRows
from bms.errors import BmsError
from bms.ingest.derive import Derived
from bms.ingest.formats.rejections import stop_if_too_many_rejected
from bms.ingest.reading.parsed import Parsed

# Fewer rows than this may simply be about bridges that the next inventory will list.
_MANY_WAITING_ROWS = 10


def confirm_scale(parsed: Parsed, import_id: int, derived: Derived) -> list[Message]:
    """Compare grades that were presumed to be NBI ratings with the other numeric grades of the same bridges.

    Returns a warning if those settle a doubt. Raises BmsError if they do not, or if they are on another scale.
    """
    if parsed.presumed_scale is None:
        return []
    history = derived.history
    grades = history.inspections[~history.inspections["scale"].isin([LETTER_SCALE.name, CLASS_SCALE.name])]
    grades = grades.assign(site=grades["member_no"].map(history.members["bridge"].map(history.bridges["site"])))
    own = grades[grades["import_id"] == import_id]
    # A sheet with several years or layouts cannot vouch for itself.
    same_file = derived.imports.index[derived.imports["sha256"] == parsed.sha256]
    others = grades[~grades["import_id"].isin(same_file)]

    on_other_scale = others[others["member_no"].isin(own["member_no"]) & (others["scale"] != NBI_SCALE.name)]
    if on_other_scale["member_no"].nunique() > own["member_no"].nunique() / 2:
        scale = on_other_scale["scale"].iloc[-1]
        cause = f'its numeric grades have no declared scale, and the other grades of its bridges are on "{scale}"'
        remedy = f'Pass --scale "{scale}", or --scale nbi if these are NBI ratings.'
        raise BmsError(cause, remedy, file=parsed.sheet.label)
    if parsed.presumed_scale.doubt is None:
        return []
    if own["site"].isin(others.loc[others["scale"] == NBI_SCALE.name, "site"]).mean() > 0.5:
        return [SCALE_AS_BEFORE()]
    raise parsed.presumed_scale.doubt


def stop_if_bridges_are_unknown(parsed: Parsed, import_id: int, all_waiting: WaitingRows) -> None:
    """Raise BmsError if so many rows fit none of the loaded bridges that over a fifth of the table is lost."""
    waiting = all_waiting[all_waiting["import_id"] == import_id].set_index("row")["reason"]
    if len(waiting) >= _MANY_WAITING_ROWS:
        reasons = waiting.combine_first(parsed.rejected["reason"]) if len(parsed.rejected) else waiting
        stop_if_too_many_rejected(parsed.sheet.label, parsed.rows_read, reasons)
