"""The fragility of highway bridges by class, from FEMA (2024), Tables 7-1 and 7-6."""

from typing import NamedTuple

from bms.domain.authorities import KOREA

DISPERSION = 0.6
# An inventory gives no spans, so a bridge of at most this length is taken to have one.
LONGEST_SINGLE_SPAN_M = 25
# Hazus's years of the first seismic designs. That of Korea is assumed.
_SEISMIC_DESIGN_FROM = {"CA": 1975, KOREA: 1993}
_SEISMIC_DESIGN_ELSEWHERE = 1990


class BridgeClass(NamedTuple):
    """A class, and its median spectral accelerations at 1 s, in g, for extensive and for complete damage."""

    name: str
    extensive_g: float
    complete_g: float


class Designs(NamedTuple):
    """The classes of one kind of bridge: of conventional design, of that in California, and of seismic design."""

    conventional: BridgeClass
    californian: BridgeClass
    seismic: BridgeClass


def _simply_supported(conventional: str, californian: str, seismic: str) -> Designs:
    return Designs(
        BridgeClass(conventional, 0.45, 0.70), BridgeClass(californian, 0.60, 0.90), BridgeClass(seismic, 1.10, 1.70)
    )


_MAJOR = Designs(BridgeClass("HWB1", 0.70, 0.90), BridgeClass("HWB1", 0.70, 0.90), BridgeClass("HWB2", 1.10, 1.70))
_SINGLE_SPAN = Designs(*(BridgeClass(name, 1.20, 1.70) for name in ("HWB3", "HWB3", "HWB4")))
_UNCLASSIFIED = Designs(*[BridgeClass("HWB28", 1.20, 1.70)] * 3)
_BY_MATERIAL = {
    "concrete": _simply_supported("HWB5", "HWB6", "HWB7"),
    "steel": _simply_supported("HWB12", "HWB13", "HWB14"),
    "prestressed concrete": _simply_supported("HWB17", "HWB18", "HWB19"),
}


def designs_of(structure_type: str | None, material: str | None, length_m: float) -> Designs:
    """The classes that fit a bridge best, without its spans or their continuity.

    Several spans are taken to be simply supported, which is the weakest case, and so is a bridge of unknown type.
    A cable-supported bridge is taken to have a span of over 150 m.
    """
    if structure_type in ("suspension", "cable-stayed"):
        return _MAJOR
    if structure_type == "culvert":
        return _UNCLASSIFIED
    if length_m <= LONGEST_SINGLE_SPAN_M:
        return _SINGLE_SPAN
    if structure_type in ("slab", "girder", "box girder", "other", None):
        return _BY_MATERIAL.get(material or "concrete", _UNCLASSIFIED)
    return _UNCLASSIFIED


def class_as_built(designs: Designs, authority: str, built_year: float | None) -> BridgeClass:
    """The class of a bridge by where and when it was built. An undated one is of conventional design."""
    if built_year is not None and built_year >= _SEISMIC_DESIGN_FROM.get(authority, _SEISMIC_DESIGN_ELSEWHERE):
        return designs.seismic
    return designs.californian if authority == "CA" else designs.conventional
