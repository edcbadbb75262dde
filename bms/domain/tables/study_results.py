"""The studies of a night."""

from typing import Annotated

import pandas as pd

from bms.domain.tables import Column, Table

StudyResults = Annotated[
    pd.DataFrame,
    Table(
        "studies",
        "One row for each case file in the studies folder.",
        [
            Column("file", "text", "Its path within the folder"),
            Column("digest", "text", "A digest of the case and its inputs; blank if it could not be computed"),
            Column("computed_in_run", "integer", "The run that computed it"),
            Column(
                "result", "json", "What its command prints with --json, tied to its bridge or with a `bridge_fault`"
            ),
            Column("error", "message", "Why it could not be computed", optional=True),
        ],
    ),
]
