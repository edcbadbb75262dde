"""Digests of what a stored result rests on. It is used again only while its digest is the same."""

import hashlib
import json
from functools import cache
from pathlib import Path

import pandas as pd

import bms

# The code that decides what the history is, and how it is packed.
_SOURCES = (
    *("ingest/linking/*.py", "ingest/history/*.py", "ingest/known.py", "ingest/formats/registry.py"),
    *("domain/*.py", "domain/tables/*.py", "condition/states.py", "db/packing.py"),
)


def digest(*values: object) -> str:
    """Of values that JSON can hold."""
    return hashlib.sha256(json.dumps(values, default=str).encode()).hexdigest()[:32]


def frame_digest(frame: pd.DataFrame) -> str:
    """Of a frame's values, in their order, and not of its index."""
    hashes = pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes() if len(frame) else b""
    return hashlib.sha256(hashes).hexdigest()[:32]


@cache
def rules_digest() -> str:
    """Of the code that derives the history, so that no correction of it can leave a stale history in use."""
    package = Path(bms.__file__).parent
    files = (file for pattern in _SOURCES for file in sorted(package.glob(pattern)))
    # Read as text, so that the line ends of a checkout do not count.
    return digest(bms.__version__, *(file.read_text(encoding="utf-8") for file in files))
