"""The one error that users see without a traceback."""


class BmsError(Exception):
    """Something that the user can put right: where it is, what is wrong and what to do."""

    def __init__(self, cause: str, remedy: str, *, file: str | None = None, row: int | None = None) -> None:
        self.cause, self.remedy, self.file, self.row = cause, remedy, file, row
        place = ", ".join(part for part in (file, f"row {row}" if row else None) if part)
        super().__init__(f"{place + ': ' if place else ''}{cause.rstrip('.')}. {remedy}")
