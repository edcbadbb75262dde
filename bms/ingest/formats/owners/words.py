"""Members and kinds of work, as US and Korean owners write them.

A text is understood only if every word in it is known. "Replace sign" must never be read as a new bridge.
"""

import re
from collections.abc import Collection, Iterable
from functools import cache
from typing import NamedTuple

from bms.domain.members import ACTIONS, PART_OF, WHOLE_BRIDGE
from bms.ingest.formats.vocabulary import keys_of, lookup
from bms.ingest.reading.sheets import key

MEMBERS = lookup(
    {
        "bridge": "bridges, whole bridge, entire bridge, structure, overall, 교량, 전체, 교량전체, 종합",
        "deck": "decks, slab, deck slab, 바닥판, 슬래브, 슬라브, 상판",
        "superstructure": "superstructures, super, superstr, superstruct, supr, sup, truss, trusses, 상부구조, 상부, "
        "상부공",
        "substructure": "substructures, sub, substr, substruct, pier, piers, abutment, abutments, abut, bent, bents, "
        "column, columns, pier cap, pier caps, backwall, wingwall, wingwalls, 하부구조, 하부, 하부공, 교각, "
        "교대, 날개벽",
        "culvert": "culverts, culv, 암거",
        "girder": "girders, beam, beams, stringer, stringers, 거더, 주형",
        "bearing": "bearings, 교량받침, 받침, 받침장치, 교좌, 교좌장치, 탄성받침",
        "joint": "joints, expansion joint, expansion joints, strip seal, compression seal, 신축이음, 신축이음장치, "
        "신축이음부",
        "pavement": "wearing surface, surfacing, 교면포장, 포장",
        "coating": "coatings, paint, paint system, 도장, 강재도장, 강교도장",
        "foundation": "foundations, footing, footings, pile, piles, 기초",
        "drainage": "drain, drains, scupper, scuppers, 배수시설, 배수, 배수구, 배수관",
        "railing": "railings, rail, rails, parapet, parapets, barrier, barriers, guardrail, handrail, 난간, 난간연석, "
        "연석, 방호울타리, 방호벽",
        "secondary": "secondary member, secondary members, diaphragm, diaphragms, bracing, 2차부재, 가로보, 세로보",
        "cable": "cables, 케이블",
        "pylon": "pylons, 주탑",
    }
)
_ACTIONS = lookup(
    {
        "preserve": "preservation, preventive, preventative, preventive maintenance, maintenance, maint, cleaning, "
        "clean, washing, wash, sealing, sealer, waterproofing, 예방, 예방보수, 예방정비, 예방적유지관리, 유지관리, "
        "유지보수, 청소, 표면처리, 방수, 교면방수",
        "repair": "repaired, repairs, repairing, patch, patching, 보수, 수리, 수선",
        "strengthen": "strengthened, strengthening, rehabilitate, rehabilitated, rehabilitation, rehab, "
        "reconstruct, reconstructed, reconstruction, 보강, 보수보강, 보수및보강, 성능개선, 대수선",
        "replace": "replaced, replacement, replacements, replacing, renewal, new, 교체, 개축, 재가설",
    }
)
# Words that say nothing of the member or of the weight of the work.
_NEUTRAL = frozenset(
    keys_of(
        "of, the, work, works, project, full, total, complete, entire, existing, emergency, 공사, 공, 등, 전면, 긴급"
    )
)
# These say nothing either where a member is named. But "asphalt replacement" is no new bridge.
_DESCRIPTIVE = frozenset(
    keys_of(
        "major, minor, general, routine, structural, reinforced, prestressed, concrete, rc, psc, steel, timber, metal, "
        "masonry, asphalt, open, box, protective, elastomeric, movable, fixed, pourable, assembly, crack, cracks, "
        "spall, spalls, rigid, latex, 정기, 일상, 콘크리트, 철근, 강재, 강, 단면, 표면, 균열, 파손"
    )
)
_FILLERS = _NEUTRAL | _DESCRIPTIVE
# These name a type of structure as often as a member.
STRUCTURE_WORDS = frozenset(
    keys_of("bridge, structure, culvert, culverts, girder, girders, beam, beams, slab, truss, 교량, 암거, 거더, 슬래브")
)
# With one of these, a replacement is only a repair, and an overlay only preservation.
_LIGHTENING = frozenset(keys_of("partial, spot, zone, thin, epoxy, polymer, 부분, 일부"))
_NO_WORK = frozenset(
    keys_of(
        "n, skip, new build, new construction, original construction, initial construction, inspection, no work, "
        "do nothing, 신설, 신축, 점검, 정기점검, 정밀점검, 조치없음"
    )
)
_BETWEEN_PARTS = re.compile(r"\band\b|[&+,;/·ㆍ]|및", re.IGNORECASE)
# Which one of its kind, as in Pier 2 or 교각(P1), and the number that stands before an element's name.
_NUMBERS = re.compile(r"\([a-z]?\d[a-z\d ,~-]*\)|(?:#|\bno\.?)?\s*\b[a-z]?\d+\b", re.IGNORECASE)
_HEADING_WORDS = re.compile(
    r"\b(?:inspections?|ratings?|conditions?|records?|history|list|table)\b|현황|이력|내역|대장|실적|점검|\d+",
    re.IGNORECASE,
)
_ALSO_KINDS_OF_ROAD = ("secondary", "rail", "sub", "sup")
_LONGEST_TEXT = 200


class Work(NamedTuple):
    """An action on a member."""

    action: str
    member: str


class _Treatment(NamedTuple):
    """A word that names both a work and a thing.

    alone: the work that it means by itself.
    on_member: its action where a member is named, as in "paint girders".
    thing: the member that it means where an action is named, as in "replace overlay".
    """

    alone: Work
    on_member: str
    thing: str


_TREATMENTS = {
    word: treatment
    for words, treatment in {
        "paint, painting, painted, repaint, repainting, 도장, 재도장, 도색": _Treatment(
            Work("replace", "coating"), "preserve", "coating"
        ),
        "overlay, overlays, 덧씌우기": _Treatment(Work("repair", "deck"), "repair", "pavement"),
        "seal, seals": _Treatment(Work("preserve", "deck"), "preserve", "joint"),
    }.items()
    for word in keys_of(words)
}
# Words that stand for two others.
_SHORT_FOR = {
    word: meaning
    for words, meaning in {
        "redeck, redecking, redecked": ("replace", "deck"),
        "resurface, resurfacing, repave, repaving, 재포장, 교면재포장": ("replace", "pavement"),
    }.items()
    for word in keys_of(words)
}
_WORDS = frozenset([*MEMBERS, *_ACTIONS, *_FILLERS, *_LIGHTENING, *_TREATMENTS, *_SHORT_FOR])


def members_in(text: str, own: Collection[str] = ()) -> tuple[str, ...] | None:
    """The members that a text names and nothing else, or None. `own` are the members of the settings."""
    names = MEMBERS | {key(name): name for name in own}
    if key(text) in names:
        return (names[key(text)],)
    members = []
    for words in _parts(text) or [()]:
        named = [MEMBERS[word] for word in words if word in MEMBERS]
        if not named or not _FILLERS.issuperset(word for word in words if word not in MEMBERS):
            return None
        members.append(_narrowest(named))
    return tuple(dict.fromkeys(members))


def member_mentioned(text: str, but: Collection[str] = ()) -> str | None:
    """The member that a text mentions among any other words, unless that is the whole bridge or by one of `but`."""
    words = [*map(key, re.split(r"\W", text)), *(word for word in MEMBERS if not word.isascii() and word in key(text))]
    member = _narrowest(MEMBERS[word] for word in words if word in MEMBERS and word not in but)
    return None if member == WHOLE_BRIDGE else member


def member_of_heading(text: str) -> str | None:
    """The one member that a sheet's name or a title is about, as in `Joints` or `Bearing replacements 2020`."""
    text = _HEADING_WORDS.sub(" ", text.replace("_", " "))
    members = members_in(text) or [work.member for work in works_in(text) or ()]
    if len(members) != 1 or members[0] == WHOLE_BRIDGE or key(text) in (*STRUCTURE_WORDS, *_ALSO_KINDS_OF_ROAD):
        return None
    return members[0]


def works_in(text: str, member: str = WHOLE_BRIDGE, own: Collection[str] = ()) -> tuple[Work, ...] | None:
    """The works that a text describes, one for each member, or None if it is not understood.

    `member` is the one that the row names elsewhere. There are no works in a text such as "new construction".
    """
    if key(text) in _NO_WORK:
        return ()
    if key(text) in _ACTIONS and key(text) != "new":
        return (Work(_ACTIONS[key(text)], member),)
    action, _, rest = text.partition(" ")
    if action in ACTIONS and rest in own:
        return (Work(action, rest),)
    parts = _parts(text)
    if not parts or parts == [("new",)]:
        return None
    drafts = [_work_of(words, member) for words in parts]
    # "Repair deck and joints" has one action for two members, and "clean and seal deck" one member for two actions.
    actions = {action for action, _ in drafts if action}
    members = {named for _, named in drafts if named}
    if any((not action and len(actions) != 1) or (not named and len(members) > 1) for action, named in drafts):
        return None
    works = [Work(action or min(actions), named or min(members, default=member)) for action, named in drafts]
    is_vague = not members and not _DESCRIPTIVE.isdisjoint(parts[0])
    if Work("replace", WHOLE_BRIDGE) in works and (len(set(works)) > 1 or is_vague):
        return None
    return heaviest_on_each_member(works)


def heaviest_on_each_member(works: Iterable[Work]) -> tuple[Work, ...]:
    """Of several works on one member, the heaviest stands for all."""
    lightest_first = sorted(works, key=lambda work: ACTIONS.index(work.action))
    return tuple({work.member: work for work in lightest_first}.values())


def _work_of(words: tuple[str, ...], row_member: str) -> tuple[str | None, str | None]:
    """The action and the member that these words give, as far as they give them."""
    actions = [_ACTIONS[word] for word in words if word in _ACTIONS]
    treatments = [_TREATMENTS[word] for word in words if word in _TREATMENTS]
    named = [MEMBERS[word] for word in words if word in MEMBERS and word not in _TREATMENTS]
    is_light = not _LIGHTENING.isdisjoint(words)
    if actions or not treatments:
        named += [treatment.thing for treatment in treatments]
        action = max(actions, key=ACTIONS.index, default=None)
        if action == "replace" and is_light:
            action = "repair"
        return action, _narrowest([row_member, *named]) if named else None
    treatment = treatments[0]
    member = _narrowest([row_member, *named])
    action = treatment.on_member
    if member in (WHOLE_BRIDGE, treatment.alone.member):
        action, member = treatment.alone
    return "preserve" if is_light else action, member


def _narrowest(members: Iterable[str]) -> str:
    """The member that is meant where several are named together: a deck joint is a joint, and a bridge deck a deck."""
    last_first = [WHOLE_BRIDGE, *members][::-1]
    return min(last_first, key=lambda member: (member == WHOLE_BRIDGE, member in PART_OF))


def _parts(text: str) -> list[tuple[str, ...]] | None:
    """The words of each part of a text, where parts are joined by "and" or a comma. None if a word is not known."""
    if len(text) > _LONGEST_TEXT:
        return None
    parts = []
    for part in filter(None, map(key, _BETWEEN_PARTS.split(_NUMBERS.sub(" ", text)))):
        if (words := _words(part)) is None:
            return None
        parts.append(words)
    return parts


@cache
def _words(letters: str) -> tuple[str, ...] | None:
    """Cut a key into known words, the longest first. Korean and headers run their words together."""
    if not letters:
        return ()
    for end in range(len(letters), 0, -1):
        word = letters[:end]
        if word in _WORDS and (rest := _words(letters[end:])) is not None:
            return (*_SHORT_FOR.get(word, (word,)), *rest)
    return None
