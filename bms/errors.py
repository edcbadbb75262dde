"""The one error that users see without a traceback."""

from bms.file_names import decoded_name, legible


class BmsError(Exception):
    """Something that the user can put right: where it is, what is wrong and what to do."""

    def __init__(self, cause: str, remedy: str, *, file: str | None = None, row: int | None = None) -> None:
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.row = row
        place = ", ".join(part for part in (decoded_name(file or ""), f"row {row}" if row else None) if part)
        super().__init__(legible(f"{place + ': ' if place else ''}{cause.rstrip('.')}. {remedy}"))

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (type(self), *self.args), self.__dict__


def _unpickled(kind: type[BmsError], *args: object) -> BmsError:
    """An error from the second core, whatever arguments its class takes."""
    return kind.__new__(kind, *args)


class DatabaseUnusableError(BmsError):
    """The fault lies with the database, not with the input."""


NO_BRIDGES = BmsError("the database holds no bridges", "Load an inventory with `bms ingest FILE`, or try `bms demo`.")
