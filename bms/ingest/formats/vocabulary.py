"""Looking up the words of a file, whatever their case, spacing or punctuation."""

from collections.abc import Mapping

from bms.ingest.reading.sheets import key


def lookup(words: Mapping[str, str]) -> dict[str, str]:
    """From each name and each of its comma-separated synonyms, as keys, to the name."""
    return {key(word): name for name, synonyms in words.items() for word in [name, *synonyms.split(",")] if key(word)}


def keys_of(words: str) -> list[str]:
    """The key of each of these comma-separated words."""
    return [key(word) for word in words.split(",")]
