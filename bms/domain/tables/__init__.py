"""The tables that pass between stages, each declared once with the type, unit and meaning of its columns.

A declaration is a type, so a signature says which table it takes:

    Members = Annotated[pd.DataFrame, Table("members", "One row for each member.", [BRIDGE, MEMBER], MEMBER_NO)]

    @checked
    def member_states(members: Members) -> MemberStates:
        return arranged(frame, MemberStates)

Under test, `checked` holds every such argument, result and field to its declaration. The declarations also generate
docs/data-dictionary.md.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, cast, get_args, get_origin

import pandas as pd

from bms.domain.messages import Message

Kind = Literal["integer", "number", "flag", "text", "date", "message", "json"]
_Checked = TypeVar("_Checked", bound=Callable[..., Any])

# The tests turn this on. A check reads every cell, which a night over a country cannot spare the time for.
CHECKING = False


class TableError(AssertionError):
    """A frame that is not the table it was declared to be. That is a fault in the code, never in the user's input."""


@dataclass(frozen=True)
class Column:
    """One quantity. Only an `optional` column may have missing values; its integers and flags may then be floats."""

    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    optional: bool = False

    def but(self, **changes: Any) -> "Column":
        """The same quantity in another table, where it has another name or meaning, or may be missing."""
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class Table:
    """`meaning` says what a row is. A table with an `index` has one row for each value of it."""

    name: str
    meaning: str
    columns: Sequence[Column]
    index: Column | None = None

    @property
    def names(self) -> list[str]:
        """The names of its columns, in order."""
        return [column.name for column in self.columns]

    def check(self, frame: pd.DataFrame) -> None:
        """Raise TableError, naming the column, if one is missing, undeclared, out of order or of the wrong type."""
        if fault := next(self._faults(frame), None):
            raise TableError(f"table {self.name}: {fault}")

    def _faults(self, frame: pd.DataFrame) -> Iterator[str]:
        names = self.names
        actual_names = list(frame.columns)
        yield from (f"column {name} is missing" for name in names if name not in actual_names)
        yield from (f"column {name} is not declared" for name in actual_names if name not in names)
        yield from (f"column {name} stands twice" for name in names if actual_names.count(name) > 1)
        for declared, actual in zip(names, actual_names, strict=True):
            if declared != actual:
                yield f"column {actual} stands where {declared} belongs"
        if self.index and (frame.index.name != self.index.name or not frame.index.is_unique):
            yield f"the index is not one row for each {self.index.name}"
        for column, (_, series) in zip(self.columns, frame.items(), strict=True):
            values = series.values
            missing = pd.isna(values)
            if missing.any() and not column.optional:
                yield f"column {column.name} has missing values"
            if not missing.all() and not _holds(column, present := values[~missing]):
                yield f"column {column.name} should hold {column.kind}, and holds {present[0]!r} ({series.dtype})"


def _holds(column: Column, values: Any) -> bool:
    inferred = pd.api.types.infer_dtype(values)
    whole_floats = column.optional and inferred == "floating" and bool((values % 1 == 0).all())
    match column.kind:
        case "integer":
            return inferred == "integer" or whole_floats
        case "number":
            return inferred in ("floating", "integer", "mixed-integer-float")
        case "flag":
            return inferred == "boolean" or (whole_floats and set(values) <= {0, 1})
        case "text":
            return inferred in ("string", "categorical")
        case "date":
            return inferred == "datetime64"
        case "message":
            return all(isinstance(value, Message) for value in values)
        case "json":
            return all(isinstance(value, dict | list) for value in values)


def declaration(table: Any) -> Table:
    """The declaration behind a table's type."""
    return table.__metadata__[0]


def columns_of(table: Any, names: str | None = None) -> list[Column]:
    """A table's columns, or those that are named with spaces between them, to declare another table with."""
    by_name = {column.name: column for column in declaration(table).columns}
    return [by_name[name] for name in (names.split() if names else by_name)]


def arranged(frame: pd.DataFrame, table: Any) -> pd.DataFrame:
    """The declared columns of a working frame, in their order, without copying them."""
    declared = declaration(table)
    if missing := [name for name in declared.names if name not in frame]:
        raise TableError(f"table {declared.name}: column {missing[0]} is missing")
    if list(frame.columns) == declared.names:
        return frame.copy(deep=False)
    return pd.DataFrame({name: frame[name].values for name in declared.names}, frame.index, copy=False)


def from_rows(rows: Sequence[Mapping[str, Any]], table: Any) -> pd.DataFrame:
    """A table from its rows, of which there may be none. A row may leave out an optional column."""
    declared = declaration(table)
    if unknown := sorted({name for row in rows for name in row} - set(declared.names)):
        raise TableError(f"table {declared.name}: column {unknown[0]} is not declared")
    return pd.DataFrame(list(rows), columns=declared.names)


def check(value: Any, annotation: Any) -> None:
    """Under test, hold a value to the table that its annotation names, also as part of a union, tuple or mapping."""
    if not CHECKING or value is None:
        return
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated and isinstance(parts[1], Table):
        parts[1].check(value)
    elif origin in (Union, UnionType):
        for part in parts:
            check(value, part)
    elif origin is tuple and len(parts) == len(value):
        for item, part in zip(value, parts, strict=True):
            check(item, part)
    elif origin in (dict, Mapping):
        for item in value.values():
            check(item, parts[1])


def checked(edge: _Checked) -> _Checked:
    """Under test, check the declared tables that a function takes and returns, or that a dataclass is made of."""
    if isinstance(edge, type):
        cast(Any, edge).__init__ = checked(cast(Any, edge).__init__)
        return edge
    signature = inspect.signature(edge)

    @wraps(edge)
    def checking(*arguments: Any, **keywords: Any) -> Any:
        if not CHECKING:
            return edge(*arguments, **keywords)
        for name, value in signature.bind(*arguments, **keywords).arguments.items():
            check(value, signature.parameters[name].annotation)
        result = edge(*arguments, **keywords)
        check(result, signature.return_annotation)
        return result

    return cast(_Checked, checking)


def all_tables() -> dict[str, list[Table]]:
    """The tables that each module of this package declares, by the module's name."""
    by_module = {}
    for module in pkgutil.iter_modules(__path__):
        loaded = importlib.import_module(f"{__name__}.{module.name}")
        own_source = inspect.getsource(loaded)
        by_module[module.name] = [
            declaration(value)
            for name, value in vars(loaded).items()
            if get_origin(value) is Annotated and f"\n{name} = " in own_source
        ]
    return by_module
