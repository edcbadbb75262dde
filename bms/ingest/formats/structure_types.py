"""Hundreds of spellings of a structure's type, reduced to a small vocabulary."""

import re
from collections.abc import Mapping

import pandas as pd

from bms.domain.messages import formats as messages
from bms.ingest.reading.cells import Cells
from bms.ingest.reading.sheets import key
from bms.ingest.reading.values import is_unknown

# Words, then the abbreviations of Korean bridge lists. The first type that fits wins, so a composite bridge is named
# for its most distinctive span. Abbreviations must stand alone, because RA is also the middle of FRAME.
_TYPES = {
    "suspension": ("suspension 현수", "su"),
    "cable-stayed": ("stayed extradosed 사장 엑스트라도즈", "cs ed"),
    "movable": ("movable bascule 도개 가동", ""),
    "truss": ("truss 트러스", "tr"),
    "culvert": ("culvert 암거 rcbox교 concbox 파형", "box"),
    "arch": ("arch 아치", "ar"),
    "frame": ("frame rahmen 라멘", "ra pfra"),
    "box girder": ("box 박스 상자 상형 segmental", "stb pscb pcb rcb sbg"),
    "girder": (
        "girder beam stringer preflex precom 거더 빔 판형 i형 t형 프리플 프리프 플렉스 합성",
        "psci pci rct pf pfb rpf gpf ipf ipc sti spg pltg pcg ppc ppcg psce wpc pct",
    ),
    "slab": ("slab 슬래브 슬라브 스라브 슬래", "rcs rsc rch pcs pscs psch concrcs"),
    "other": ("other 기타 orthotropic tunnel mixed", "etc"),
}
_NOT_A_TYPE = ("확인필요", "도로교", "일반교")
_UNRECOGNISED = "?"
# The pattern by which a Korean structure type shows each material.
_MATERIALS = {
    "prestressed concrete": r"\bp\.?s?\.?c|ipc|ppc|prestress",
    "steel": r"강|스틸|steel|\bst|sbg|spg|pltg|\b[rgi]?pf|프리|preflex",
    "concrete": r"\br\.?c|\bra\b|\brsc\b|콘크리트|철근|라멘|슬[래라]브|concrete",
}


def _latin_words(text: str) -> list[str]:
    """The words in Latin letters, with an abbreviation such as P.S.C-I closed up to one word."""
    undotted = re.sub("[.']", "", text.casefold())
    return re.findall("[a-z]+", re.sub(r"(?:(?<=\b[a-z]{2})|(?<=psc))[- ](?=[a-z]\b)", "", undotted))


def structure_type(text: str, extra: Mapping[str, str]) -> str | None:
    """Our structure type for a spelling, or None if none fits.

    `extra` gives the user's type for the key of a whole spelling, and comes first.
    """
    whole = key(text)
    words = _latin_words(text)
    if whole in extra:
        return extra[whole]
    for name, (parts, abbreviations) in _TYPES.items():
        # BOX is a culvert only when it is the whole text; in PSC BOX it is a box girder.
        alone = [whole] if name == "culvert" else words
        if any(part in whole for part in parts.split()) or not set(alone).isdisjoint(abbreviations.split()):
            return name
    return None


def material(text: str) -> str | None:
    """The material that a Korean structure type implies."""
    spaced = re.sub(r"(?<=[a-z])(?=[가-힣\d])|(?<=[가-힣\d])(?=[a-z])", " ", text.casefold())
    return next((name for name, pattern in _MATERIALS.items() if re.search(pattern, spaced)), None)


def classify(cells: Cells, column: str, extra: Mapping[str, str], codes: Mapping[int, str] | None = None) -> pd.Series:
    """A column's types. A spelling that fits none is `other`, with a warning that shows how to add it."""
    spellings = {key(text): name for text, name in extra.items()}

    def read(text: str) -> str | None:
        if codes and text.isdecimal():
            return codes.get(int(text))
        if name := structure_type(text, spellings):
            return name
        return None if is_unknown(text) or text in _NOT_A_TYPE else _UNRECOGNISED

    types = cells.read(column, read)
    unknown = types == _UNRECOGNISED
    commonest = ", ".join(cells.text(column)[unknown].value_counts().index[:5])
    cells.warn(unknown, messages.OTHER_STRUCTURE_TYPE(spellings=commonest))
    return types.mask(unknown, "other")
