"""A case as TOML, with a comment on each line that says where its value comes from."""

from typing import Any, Literal, NamedTuple

from bms.jobs.drafts.assumptions import Assumed
from bms.settings.template import as_key, as_toml

_COMMENT_COLUMN = 36


class Source(NamedTuple):
    """What a value rests on, and what it is. `set` is for a value of the user's own settings."""

    basis: Literal["reported", "inferred", "fitted", "pooled", "published", "default", "set"]
    note: str = ""


class Draft:
    """A case that is written line by line. Its `assumed` list gathers every assumption that a line names."""

    def __init__(self, *introduction: str) -> None:
        self._head = [*(f"# {line}" for line in introduction), ""]
        self._tables: list[str] = []
        self._assumed: dict[Assumed, None] = {}

    def table(self, *keys: str) -> None:
        """Begin a table. Lines that are put before the first are at the top level."""
        self._tables += ["", f"[{'.'.join(map(as_key, keys))}]"]

    def entry(self, key: str) -> None:
        """Begin the next table of a list."""
        self._tables += ["", f"[[{key}]]"]

    def put(self, key: str, value: Any, *sources: Source | Assumed) -> None:
        """Add a line. One that rests on any assumption is marked as assumed before all else."""
        assumptions = dict.fromkeys(source for source in sources if isinstance(source, Assumed))
        self._assumed |= assumptions
        comments = [f"assumed: {assumption}" for assumption in assumptions]
        comments += [": ".join(filter(None, source)) for source in sources if isinstance(source, Source)]
        line = f"{as_key(key)} = {as_toml(value)}"
        self._add(f"{line:<{_COMMENT_COLUMN}}  # {' | '.join(comments)}" if comments else line)

    def comment(self, text: str) -> None:
        """Add a line of comment. It must hold none of the user's text."""
        self._add(f"# {text}")

    def text(self) -> str:
        """The whole case."""
        assumed = ["assumed = [", *(f"    {as_toml(str(assumption))}," for assumption in self._assumed), "]"]
        return "\n".join([*self._head, *assumed, *self._tables, ""])

    def _add(self, line: str) -> None:
        (self._tables or self._head).append(line)


def figures(value: float, digits: int = 4) -> float:
    """A number to so many significant figures, and without a decimal point if it is whole."""
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded
