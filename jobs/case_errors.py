"""The errors of a study's case, as messages that a report can word in its own language."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from bms.domain.messages import Message, joined
from bms.domain.messages import studies as faults
from bms.errors import BmsError
from bms.settings.config import key_of

_MOST_FAULTS = 8
_AT_LINE = re.compile(r"(.*) \(at line (\d+), column (\d+)\)", re.DOTALL)


class CaseError(BmsError):
    """A fault in a case or in a file that it names. `message` is the whole error, in a form that can be translated."""

    def __init__(self, cause: Message, remedy: Message, *, file: str, row: int | None = None) -> None:
        super().__init__(str(cause), str(remedy), file=file, row=row)
        if row:
            self.message = faults.IN_ROW(file=file, row=row, cause=cause, remedy=remedy)
        else:
            self.message = faults.IN_FILE(file=file, cause=cause, remedy=remedy)


def invalid_keys(error: ValidationError) -> Message:
    """What is wrong with each of the first few keys that a case's model refused."""
    return joined(map(_invalid_key, error.errors()[:_MOST_FAULTS]), "; ")


def message_of(error: BmsError) -> Message:
    """A message whose English is the error's text, and which says as much as is known of it in other languages."""
    message = error.message if isinstance(error, CaseError) else _reading_fault(error)
    if message is not None and str(message) == str(error):
        return message
    if error.file:
        return faults.FILE_UNUSABLE(file=error.file, detail=str(error).removeprefix(error.file))
    return faults.UNUSABLE(detail=str(error))


def _invalid_key(fault: Mapping[str, Any]) -> Message:
    """One of pydantic's faults."""
    key = key_of(fault)
    if fault["type"] == "extra_forbidden":
        return faults.KEY_UNKNOWN(key=key)
    if fault["type"] == "missing":
        return faults.KEY_MISSING(key=key)
    if fault["type"] == "value_error":
        reason = faults.reason_of(fault["ctx"]["error"])
    else:
        reason = faults.INVALID_VALUE(detail=fault["msg"])
    return faults.AT_KEY(key=key, reason=reason) if key else reason


def _reading_fault(error: BmsError) -> Message | None:
    """The error of `read_toml`, recognised by the exception that led to it."""
    file = error.file or ""
    cause = error.__context__
    if isinstance(cause, OSError):
        return faults.UNREADABLE(file=file, detail=str(cause.strerror))
    if isinstance(cause, UnicodeDecodeError):
        return faults.NOT_UTF8(file=file)
    if not isinstance(cause, tomllib.TOMLDecodeError):
        return None
    if place := _AT_LINE.fullmatch(str(cause)):
        detail, line, column = place.groups()
        return faults.NOT_TOML(file=file, detail=detail, line=int(line), column=int(column))
    return faults.TOML_ENDS_EARLY(file=file, detail=str(cause).removesuffix(" (at end of document)"))
