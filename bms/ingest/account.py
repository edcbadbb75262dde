"""The account of a loaded table: what became of its rows, and what it changed."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from bms.ingest.formats.registry import format_named
from bms.ingest.history.refresh import Refreshed
from bms.ingest.reading.parsed import Parsed

_REJECTIONS_SHOWN = 3
# The `import_id` of a Projects sheet that says nothing new, and so is not stored.
NO_IMPORT = 0


@dataclass
class Account:
    """What one table did. Every row `read` is `loaded`, `merged` with a repeat, `skipped` or `rejected`.

    `added`, `changed`, `replaced` and `removed` count bridges, against the dump before this one. `newly_built` are
    among the added, and `renumbered` among the changed. `doubtful` counts matches on the review list.
    `matched` counts the rows whose bridge another table lists too. `replaces` are the imports that it took back.
    `items_added`: it was already loaded, by a release that read less of it, and its import now has the rest.
    `decisions` counts the edited rows of a Projects sheet, by their decision.
    """

    file: str
    format: str
    year: int | None
    import_id: int
    already_loaded: bool
    read: int
    loaded: int
    merged: int
    skipped: int
    rejected: int
    added: int = 0
    newly_built: int = 0
    renumbered: int = 0
    changed: int = 0
    replaced: int = 0
    removed: int = 0
    doubtful: int = 0
    warnings: list[str] = field(default_factory=list)
    first_rejections: list[tuple[int, str]] = field(default_factory=list)
    matched: int = 0
    replaces: list[int] = field(default_factory=list)
    items_added: bool = False
    decisions: dict[str, int] = field(default_factory=dict)

    def count_as_rejected(self, waiting: int) -> None:
        """Allow for rows that were stored, but wait for their bridge."""
        self.loaded -= waiting
        self.rejected += waiting

    def lines(self) -> list[str]:
        """The account in words."""
        replaced = f"import{'s' if len(self.replaces) > 1 else ''} {', '.join(map(str, self.replaces))}"
        if self.import_id == NO_IMPORT:
            cause = "its decisions are in force already" if self.decisions else "no project is marked or changed in it"
            return [f"{self.file}: {cause}; " + (f"{replaced} is undone" if self.replaces else "nothing changed")]
        if self.already_loaded:
            outcome = f"it now replaces {replaced}" if self.replaces else "nothing changed"
            if self.items_added:
                added = "the items that an earlier release did not read are added"
                outcome = f"{added}, and {outcome}" if self.replaces else added
            return [f"{self.file}: already loaded as import {self.import_id}; {outcome}"]

        kind = f"{self.format} {self.year}" if self.year else self.format
        lines = [
            f"{self.file}: {kind}, import {self.import_id}" + (f", in place of {replaced}" if self.replaces else ""),
            f"  rows     {self.read:,} read: {self.loaded:,} loaded, {self.merged:,} merged, "
            f"{self.skipped:,} skipped, {self.rejected:,} rejected",
        ]
        if format_named(self.format).lists_bridges:
            newly_built = f" ({self.newly_built:,} newly built)" if self.newly_built else ""
            renumbered = f" ({self.renumbered:,} renumbered)" if self.renumbered else ""
            matched = f" {self.matched:,} matched," if self.matched else ""
            lines.append(
                f"  bridges  {self.added:,} added{newly_built},{matched} {self.changed:,} changed{renumbered}, "
                f"{self.replaced:,} replaced, {self.removed:,} removed"
            )
        if self.decisions:
            counts = ", ".join(f"{count:,} {decision}" for decision, count in self.decisions.items())
            lines.append(f"  projects {counts}; the next `bms run` says what that costs")
        if self.doubtful:
            lines.append(f"  matches  {self.doubtful:,} doubtful; `bms export review` lists them")
        return lines

    def cautions(self) -> list[str]:
        """Its warnings and first rejected rows in words."""
        lines = [f"  Warning: {self.file}: {warning}" for warning in self.warnings]
        lines += [f"  Rejected: {self.file}, row {row}: {reason}" for row, reason in self.first_rejections]
        if self.rejected > len(self.first_rejections) and not self.already_loaded:
            lines.append(f"  `bms export rejected` lists all {self.rejected:,}.")
        return lines


def account_of(parsed: Parsed, import_id: int, *, already_loaded: bool) -> Account:
    """The account of a table's rows, as far as reading them shows it."""
    account = Account(
        file=parsed.sheet.label,
        format=parsed.format,
        year=parsed.year,
        import_id=import_id,
        already_loaded=already_loaded,
        read=parsed.rows_read,
        loaded=parsed.rows_loaded,
        merged=parsed.rows_merged,
        skipped=parsed.rows_skipped,
        rejected=len(parsed.rejected),
        decisions=dict(sorted(Counter(parsed.project_decisions["decision"]).items())),
    )
    if not already_loaded:
        account.warnings = [str(warning) for warning in parsed.warnings]
        account.first_rejections = _first_reasons(parsed.rejected["reason"])
    return account


def _first_reasons(reasons_by_row: pd.Series) -> list[tuple[int, str]]:
    return [(row, str(reason)) for row, reason in reasons_by_row.head(_REJECTIONS_SHOWN).items()]


def add_what_linking_found(account: Account, refreshed: Refreshed) -> None:
    """Add the counts of bridges and of doubtful matches, and the warnings. A row that waits counts as rejected."""
    for name in ("added", "newly_built", "changed", "renumbered", "replaced", "removed", "doubtful"):
        setattr(account, name, refreshed.counts[account.import_id, name])
    if format_named(account.format).lists_bridges:
        account.matched = max(account.loaded - refreshed.counts[account.import_id, "unmatched"], 0)
    account.warnings += [str(note) for note in refreshed.notes.get(account.import_id, [])]
    waiting = refreshed.waiting[refreshed.waiting["import_id"] == account.import_id]
    account.count_as_rejected(len(waiting))
    reasons = account.first_rejections + _first_reasons(waiting.set_index("row")["reason"])
    account.first_rejections = sorted(reasons)[:_REJECTIONS_SHOWN]
