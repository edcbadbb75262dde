"""One name for each column, from a header of several rows."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass

from bms.ingest.reading.grids import Merges
from bms.ingest.reading.looks import is_qualifier, is_unit, is_year
from bms.ingest.reading.sheets import Row, key

_LAST_BRACKETS = re.compile(r"(.*\S)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]", re.DOTALL)
_LAST_WORD = re.compile(r"(.*?[^\s,]),?\s+(?:in\s+)?(\S+)", re.DOTALL)


@dataclass(frozen=True)
class _Column:
    """What the header says of one column: its `labels` from the top down, and the lowest unit."""

    labels: tuple[str, ...]
    unit: str

    def named(self, labels: Sequence[str]) -> str:
        """The name that these of its labels give, with the unit unless they end in it already."""
        name = " ".join(labels)
        last_words = re.findall(r"[^\W_]+", name)[-1:]
        if not self.unit or [key(self.unit)] == [key(word) for word in last_words]:
            return name
        return f"{name} ({self.unit})".strip()


def stacks_of(rows: Sequence[Row], merges: Merges) -> list[list[str]]:
    """For each column, the texts that stand over it, from the top down. A group stands over all its columns."""
    width = max(len(cells) for _, cells in rows)
    levels = [[cell.strip() for cell in cells] + [""] * (width - len(cells)) for _, cells in rows]
    stacks: list[list[str]] = [[] for _ in range(width)]
    for depth, (number, _) in enumerate(rows):
        merged_to = {merge.left: merge.right for merge in merges.get(number, ()) if merge.right > merge.left}
        for position, text in enumerate(levels[depth]):
            if not text:
                continue
            if merged_to:
                last = min(merged_to.get(position, position), width - 1)
            else:
                last = _last_of_group(levels, depth, position)
            for under in range(position, last + 1):
                is_named_below = any(level[under] for level in levels[depth + 1 :])
                if (under == position or is_named_below) and stacks[under][-1:] != [text]:
                    stacks[under].append(text)
    return stacks


def _last_of_group(levels: list[list[str]], depth: int, position: int) -> int:
    """The last column of a group that no merged cell marks out, as in a CSV. It runs on to the next group or gap."""

    def below(column: int) -> str:
        return next((level[column] for level in levels[depth + 1 :] if level[column]), "")

    if not below(position) or is_qualifier(below(position)):
        return position
    last = position
    for column in range(position + 1, len(levels[depth])):
        starts_another = any(level[column] for level in levels[: depth + 1])
        if starts_another or not below(column) or is_year(below(column)) != is_year(below(position)):
            break
        last = column
    return last


def column_names(stacks: Sequence[Sequence[str]], known: Container[str]) -> list[str]:
    """The name of each column: the first known one of those that its labels give, or else all its labels.

    Units and years always stay in the name, and so does whatever tells two columns apart.
    """
    columns = [_column(stack) for stack in stacks]
    choices = [_choices(column.labels) for column in columns]
    # A choice that would suit two columns names neither.
    uses = Counter(
        _keyed(column, labels) for column, own in zip(columns, choices, strict=True) for labels in dict.fromkeys(own)
    )
    names = []
    for column, own in zip(columns, choices, strict=True):
        fitting = (
            labels
            for labels in own
            if (labels == column.labels or uses[_keyed(column, labels)] == 1)
            and (key(" ".join(labels)) in known or key(column.named(labels)) in known)
        )
        names.append(column.named(next(fitting, column.labels)))
    return names


def _keyed(column: _Column, labels: Sequence[str]) -> tuple[str, str]:
    return key(" ".join(labels)), key(column.unit)


def _choices(labels: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The labels that may name a column, best first: all, the lowest with one other, the lowest, and the others."""
    upper = labels[:-1]
    lowest = labels[-1:]
    choices = [labels, *((label, *lowest) for label in reversed(upper)), lowest, upper]
    choices += [(label,) for label in reversed(upper)]
    needed = {label for label in labels if is_year(label) or split_unit(label)[1]}
    return [choice for choice in choices if choice and needed <= set(choice)]


def _column(stack: Sequence[str]) -> _Column:
    labels = []
    unit = ""
    for depth, text in enumerate(stack, 1):
        if depth > 1 and is_qualifier(text):
            unit = text.strip("()[]\uff08\uff09 ")
        elif depth < len(stack):
            label, own_unit = split_unit(text)
            labels.append(label)
            unit = own_unit or unit
        else:
            labels.append(text)
            unit = "" if split_unit(text)[1] else unit
    return _Column(tuple(labels), unit)


def split_unit(text: str) -> tuple[str, str]:
    """A label without the unit in which it ends, and that unit: Size and ft for `Size (ft)` or `Size in ft`."""
    for pattern in (_LAST_BRACKETS, _LAST_WORD):
        if match := pattern.fullmatch(text):
            unit = re.sub(r"^(?:단위|units?|in\s)\s*:?\s*", "", match[2], flags=re.IGNORECASE)
            if is_unit(f"({unit})" if pattern is _LAST_BRACKETS else unit):
                return match[1], unit
    return text, ""
