"""Names of files as text. Python keeps the bytes of a name that is not UTF-8 as surrogates, which nothing can store."""

import re

_SURROGATE = re.compile("[\udc80-\udcff]")
_PART_OF_A_PATH = re.compile(r"[^/\\]+")
_WORD = re.compile(r"\S+", re.ASCII)


def decoded_name(name: str) -> str:
    """A file's name or path. Any part that is not UTF-8 is read as Korean Windows wrote it, or else as Western."""
    return _PART_OF_A_PATH.sub(lambda part: _decoded(part[0]), name)


def legible(message: str) -> str:
    """A message with any such names in it decoded, a word at a time."""
    return _WORD.sub(lambda word: decoded_name(word[0]), message) if _SURROGATE.search(message) else message


def _decoded(part: str) -> str:
    if not _SURROGATE.search(part):
        return part
    try:
        written = part.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return part.encode("utf-8", "replace").decode()
    try:
        return written.decode("cp949")
    except UnicodeDecodeError:
        return written.decode("cp1252", "replace")
