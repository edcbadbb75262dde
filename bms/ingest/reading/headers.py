"""Which rows are the header of a table."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from bms.ingest.reading import looks
from bms.ingest.reading.grids import Merges
from bms.ingest.reading.header_names import column_names, split_unit, stacks_of
from bms.ingest.reading.sheets import Row, key

# The header of a file's main table is looked for in this many rows.
WITHIN_ROWS = 50
MOST_ROWS = 3

Score = tuple[int, bool, int]


@dataclass(frozen=True)
class Header:
    """The rows `first` to `last`, and the `names` that they give the columns.

    lowest: the lowest text of each column, if there are several rows.
    notes: remarks that stand among the groups of its upper rows, and belong to the title.
    """

    first: int
    last: int
    names: list[str]
    lowest: Sequence[str] = ()
    notes: Sequence[str] = ()


def score(cells: Sequence[str], known: Container[str]) -> Score:
    """How much a row is like a header: its known names and then, if they are few, its being words, and their number."""
    texts = looks.filled(cells)
    recognised = len(looks.known_keys(texts, known))
    if recognised and key(texts[0]) not in known:
        # A row of data may hold known words too, such as "deck".
        recognised = 0 if looks.is_identifier(cells[0]) else max(recognised - sum(map(looks.is_number, texts)), 0)
    if recognised > 1:
        return recognised, True, 0
    return recognised, len(texts) > 1 and not looks.has_values(cells), len(texts)


def best_header(rows: Sequence[Row], merges: Merges, known: Container[str]) -> Header | None:
    """The header around the row that is most like one. None if the rows are blank."""
    scores = [score(cells, known) for _, cells in rows[:WITHIN_ROWS]]
    if not any(map(any, scores)):
        return None
    return header_around(rows, scores.index(max(scores)), merges, known)


def header_around(rows: Sequence[Row], index: int, merges: Merges, known: Container[str]) -> Header:
    """The header that has `rows[index]` among its rows."""
    block = [rows[index]]
    for row in rows[index + 1 : index + MOST_ROWS]:
        if not _continues(block, row, merges, known):
            break
        block.append(row)
    notes: list[str] = []
    for number, cells in reversed(rows[max(index + len(block) - MOST_ROWS, 0) : index]):
        groups = ["" if looks.is_note(cell) else cell.strip() for cell in cells]
        if not _has_groups((number, groups), block, merges, known):
            break
        block.insert(0, (number, groups))
        notes += filter(looks.is_note, cells)
    if len(block) == 1:
        number, cells = block[0]
        return Header(number, number, [cell.strip() for cell in cells])
    stacks = stacks_of(block, merges)
    lowest = [stack[-1] if stack else "" for stack in stacks]
    return Header(block[0][0], block[-1][0], column_names(stacks, known), lowest, notes)


def _continues(block: list[Row], row: Row, merges: Merges, known: Container[str]) -> bool:
    """Whether the row under these header rows is one too, and not the first row of data."""
    number, cells = row
    texts = looks.filled(cells)
    if not texts:
        return False
    if any(merge.bottom >= number for top, _ in block for merge in merges.get(top, ())):
        return True
    if all(map(looks.is_qualifier, texts)):
        return True
    if looks.has_values([cell for cell in cells if not looks.is_unit(cell.strip())]):
        return False

    above = [" ".join(stack) for stack in stacks_of(block, {})]
    pairs = [(upper, lower.strip()) for upper, lower in zip_longest(above, cells, fillvalue="")]
    pairs = [pair for pair in pairs if any(pair)]
    joint_names = sum(bool(upper and lower) and key(upper + lower) in known for upper, lower in pairs)
    years = sum(map(looks.is_year, texts))
    first_upper, first_lower = pairs[0]
    # A row of data has its own text in the first column.
    if first_lower and key(first_lower) != key(first_upper) and key(first_upper + first_lower) not in known:
        has_gaps = any(lower and not upper for upper, lower in pairs)
        is_mostly_names = key(first_lower) in known and 2 * len(looks.known_keys(texts, known)) > len(texts)
        return not years and (joint_names > 1 or (has_gaps and is_mostly_names))
    has_groups = any(
        left_lower and lower and upper in ("", left_upper)
        for (left_upper, left_lower), (upper, lower) in pairwise(pairs)
    )
    has_units = not years and any(map(looks.is_unit, texts))
    repeats_names = all(texts.count(text) > 1 and (looks.is_year(text) or key(text) in known) for text in texts)
    return bool(joint_names) or (has_groups and years != 1) or has_units or repeats_names


def _has_groups(row: Row, block: list[Row], merges: Merges, known: Container[str]) -> bool:
    """Whether the row above these header rows names groups of their columns, and is not a title."""
    number, cells = row
    positions = [position for position, text in enumerate(cells) if text]
    if not positions or looks.has_values(cells):
        return False
    below = [" ".join(stack) for stack in stacks_of(block, merges)]
    named = [position for position, name in enumerate(below) if name]
    own_merges = [merge for merge in merges.get(number, ()) if merge.left in positions]
    if any(merge.left == positions[0] <= named[0] and merge.right >= named[-1] for merge in own_merges):
        return False
    if any(merge.bottom > number for merge in own_merges):
        return True

    pairs = [(cells[position], below[position] if position < len(below) else "") for position in positions]
    if any(key(upper + lower) in known for upper, lower in pairs):
        return True
    if len(positions) == 1 and positions[0] <= named[0]:
        return False
    return bool(own_merges) or _qualifies(pairs, below) or _is_spread(cells, named, known)


def _qualifies(pairs: list[tuple[str, str]], below: list[str]) -> bool:
    """Whether the names below need the texts that stand directly over them, which `pairs` gives."""
    keys = [key(name) for name in below if name]
    named_pairs = [(upper, lower) for upper, lower in pairs if lower]
    return (
        sum(looks.is_year(upper) for upper, _ in named_pairs) > 1
        or any(split_unit(upper)[1] for upper, _ in named_pairs)
        or any(looks.is_year(lower) or looks.is_qualifier(lower) for _, lower in named_pairs)
        or any(keys.count(key(lower)) > 1 for _, lower in named_pairs)
    )


def _is_spread(cells: list[str], named: list[int], known: Container[str]) -> bool:
    """Whether the filled cells of a row lie over the `named` columns as groups do, and not as the words of a title."""
    positions = [position for position, text in enumerate(cells) if text]
    if any(looks.is_year(cells[position]) for position in positions):
        return False
    if any(position not in named for position in positions):
        return len(positions) > 1
    later = [position for position in positions if position > named[0]]
    if any(key(cells[position]) in known and position + 1 not in positions for position in later):
        return True
    return len(later) > 1 and len(cells) > named[-1] and positions[-1] - positions[0] >= len(positions)
