"""What the headers of an owner's table mean, in ordinary US and Korean words."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from bms.domain.members import WHOLE_BRIDGE
from bms.ingest.formats.nbi import RATED
from bms.ingest.formats.owners.words import MEMBERS, members_in, works_in
from bms.ingest.formats.vocabulary import keys_of, lookup
from bms.ingest.reading.sheets import Sheet, key
from bms.ingest.reading.units import DIMENSION_OF

# How well a header fits a field. Likely headers follow these two, in the order in which they are listed.
OUR_NAME = 0
SURE = 1

# Headers that mean their field whatever the cells hold.
_SURE = lookup(
    {
        "bridge_id": "structure number, bridge number, bridge no, 교량ID, 교량번호, 교량코드, 관리번호, 시설물번호",
        "built_year": "year built, built, 준공년도, 준공연도, 준공년, 준공일, 준공일자, 건설년도",
        "name": "bridge name, 교량명, 시설명, 시설물명, 명칭",
        "length_m": "연장, 연장(m), 교량연장, 교량연장(m), 총길이, 총길이(m), 길이, 길이(m), 교장",
        "width_m": "폭, 폭(m), 교량폭, 교량폭(m), 총폭, 총폭(m), 교폭",
        "material": "재료, 재질, 주재료",
        "structure_type": "구조형식, 상부구조, 상부구조형식, 교량형식, 형식",
        "adt": "aadt, 교통량, 일교통량, 일평균교통량",
        "detour_km": "우회거리, 우회거리(km), 우회도로거리",
        "owner": "관리기관, 관리기관명, 관리주체, 관리자",
        "region": "지역, 시도, 시도명",
        "latitude": "lat, 위도",
        "longitude": "lon, lng, 경도",
        "design_load": "설계하중, 설계활하중",
        "exposure": "environment, 노출환경, 환경조건",
        "removed_year": "year removed, 철거년도, 철거연도, 철거년",
        "date": "inspection date, maintenance date, work date, 일자, 날짜, 점검일, 점검일자, 보수일, 보수일자, 공사일, "
        "공사일자, 최종안전점검일자, 시행일, 시행일자, 조치일, 조치일자",
        "planned_year": "계획년도, 계획연도, 예정년도, 예정연도, 시행예정연도",
        "grade": "rating, 등급, 상태등급, 안전등급, 점검등급, 평가등급, 점검결과",
        "member": "부재, 부재명, 부위",
        "action": "조치, 조치내용, 조치구분, 공종, 작업, 보수구분, 공사구분, 보수내용",
        "cost": "비용, 비용(원), 공사비, 공사비(원), 금액, 사업비, 보수비",
        "cause": "damage cause, defect cause, cause of damage, cause of defect, 원인, 손상원인, 결함원인, "
        "발생원인, 파손원인",
        "defect": "defect type, damage, damage type, distress, 결함, 결함유형, 결함종류, 결함내용, 손상, 손상유형, "
        "손상종류, 손상내용, 파손유형",
        "method": "repair method, work method, maintenance method, 공법, 공법명, 보수공법, 보강공법, 보수보강공법, "
        "적용공법, 보수방법",
        "rebuilt_year": "year reconstructed, 개축년도, 개축연도",
        "deck_area_m2": "교면적, 면적",
        "district": "county, 시군구, 시군구명",
        "locality": "읍면동",
        "route": "노선, 노선명, 도로노선명",
        "strength_ratio": "강도비, 잔존강도비",
        "state": "",
        "on_nhs": "",
    }
)
# Headers that are likely to mean their field, the likeliest first. The cells have to bear most of them out.
_LIKELY = {
    "bridge_id": "structure id, nbi number, nbi structure number, nbi id, bridge key, brkey, bin, sfn, bridge code, "
    "structure file number, bridge identifier, bridge identification number, asset id, asset number, facility id, "
    "inventory number, 교량관리번호, 시설물관리번호, 시설물코드, 시설물ID, 시설번호, 시설코드, 구조물번호, 자산번호, "
    "id, structure, bridge",
    "built_year": "year built or replaced, year constructed, "
    "construction year, year of construction, build year, year opened, opening year, "
    "date built, built date, construction date, constructed, year erected, original year built, year completed, "
    "completion year, 교량준공년도, 교량준공연도, 준공, 준공년월, 준공년월일, 건설연도, 가설년도, 가설연도, 완공년도, "
    "완공연도, 완공일, 설치년도, 설치연도",
    "age": "age, bridge age, structure age, age years, 공용년수, 공용연수, 경과년수, 경과연수, 사용년수, 사용연수",
    "name": "structure name, facility name, asset name, common name, local name, 교량명칭, 교량이름, 교명, 구조물명, "
    "structure, bridge",
    "length_m": "structure length, bridge length, total length, overall length, length, deck length, 총연장, 교량길이, "
    "전장",
    "width_m": "deck width, out to out width, deck width out to out, total width, overall width, bridge width, "
    "structure width, width, 폭원, 교량폭원, 전폭, 너비",
    "deck_area_m2": "deck area, bridge area, area, 교량면적, 바닥판면적",
    "material": "main material, main span material, primary material, superstructure material, material type",
    "structure_type": "bridge type, main span type, main span design, superstructure type, span type, design type, "
    "상부형식",
    "adt": "average daily traffic, annual average daily traffic, daily traffic, traffic, traffic volume, traffic count",
    "detour_km": "detour length, detour, detour distance, bypass length, 우회연장",
    "owner": "owner agency, owner name, ownership, owned by, custodian, agency, 관리청, 도로관리청, 관리부서",
    "region": "province, state, state name",
    "district": "county name, parish, 시군, 시군명, 자치구",
    "locality": "town, city, municipality, township, 소재지, 소재지지번주소, 주소, 위치",
    "route": "route name, route number, road, road name, highway, highway name, facility carried, 도로명",
    "latitude": "latitude dd, lat dd, latitude decimal, dec lat, 교량시작점위도, 시점위도",
    "longitude": "long, longitude dd, long dd, lon dd, longitude decimal, dec long, dec lon, 교량시작점경도, 시점경도",
    "design_load": "design loading, design live load",
    "on_nhs": "nhs, national highway system",
    "removed_year": "year demolished, demolition year, year of removal, removal year",
    "rebuilt_year": "year rebuilt, reconstruction year, year of reconstruction, reconstructed, rebuilt, "
    "year rehabilitated, rehabilitation year, year rehab, rehab year, last major rehab",
    "date": "date of last inspection, date of inspection, "
    "date inspected, last inspection date, last inspection, last inspected, inspected, "
    "inspected on, routine inspection date, inspection year, year inspected, 최종점검일, 최종점검일자, 최근점검일, "
    "최근점검일자, 안전점검일, 안전점검일자, 점검년월, 점검년도, 점검연도, 진단일",
    "work_date": "completion date, date completed, completed, completed on, date of work, repair date, end date, "
    "finish date, year completed, completion year, work year, year of work, repair year, end year, 완료일, 완료일자, "
    "공사완료일, 보수년도, 보수연도, 공사년도, 공사연도, 시행년도, 시행연도, 사업년도, 사업연도, 준공일, 준공일자, "
    "준공년도, 준공연도",
    "year": "data year, inventory year, nbi year, report year, reporting year, submission year, survey year, year, "
    "fiscal year, fy, 기준년도, 기준연도, 조사년도, 조사연도, 연도, 년도, 회계연도, 데이터기준일자",
    "planned_year": "program year, programmed year, programme year, plan year, scheduled year, year planned, "
    "planned date, planned fy",
    "grade": "overall rating, overall condition, overall grade, condition rating, condition, condition grade, "
    "bridge condition, bridge rating, lowest rating, condition index, condition score, bci, current bci, "
    "health index, "
    "최종안전점검결과, 안전점검결과, 종합등급, 종합평가등급, 상태평가등급, 상태평가결과, 최종등급, 최종안전등급, 상태",
    "member": "element, component, element name, component name, member name, bridge element, bridge component, "
    "element type, component type, member type, element description, part, element number, element code, "
    "부재구분, 부재종류, 대상부재, 보수부위, 보수부재, 손상부위, 점검부위, 점검부재, 구성요소",
    "action": "work type, type of work, work, work done, work performed, treatment, treatment type, action type, "
    "action taken, activity, activity type, maintenance type, repair type, project type, work category, "
    "work description, description of work, scope, description, 공사종류, 공사내용, 작업내용, 작업구분, 사업내용, "
    "사업구분, 보수보강내용, 보수보강내역, 보수내역, 조치사항, 공사명",
    "cost": "total cost, actual cost, final cost, project cost, construction cost, repair cost, work cost, amount, "
    "contract amount, award amount, expenditure, spending, estimated cost, 총공사비, 총사업비, 공사금액, 공사비용, "
    "계약금액, 보수비용, 보수보강비, 보수보강비용, 집행액, 소요비용, 소요예산",
    "unit": "unit, units, uom, unit of measure, length unit, length units, cost unit, cost units, 단위, 금액단위",
}
_LIKELY_KEYS = {field: keys_of(headers) for field, headers in _LIKELY.items()}
_ABBREVIATIONS = lookup(
    {
        "number": "no, num, nbr, nr",
        "year": "yr",
        "years": "yrs",
        "built": "blt",
        "bridge": "br, brdg, brg",
        "structure": "str, struc, struct",
        "length": "len, lgth, lngth",
        "width": "wid, wdth, wdt",
        "inspection": "insp, inspect",
        "condition": "cond",
        "rating": "rtg, ratings",
        "constructed": "const, constr",
        "reconstructed": "recon, reconst",
        "date": "dt",
        "average": "avg",
        "highway": "hwy",
        "total": "tot",
        "element": "elem",
        "description": "desc",
    }
)
# A shapefile keeps only this many characters of a header.
_SHAPEFILE_HEADER = 10
_LONGEST_HEADER = 40
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\dA-Za-z_]+")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_ITEM_NUMBER = re.compile(r"^\s*(?:(?:nbi\s*)?item\s*)?\d{1,3}[a-z]?\s*[-_.: ]|[_ ]\d{3}[a-z]?\s*$", re.IGNORECASE)
_GRADE_WORDS = re.compile(
    "condition|cond|rating|grade|score|summary|index|bci|nbi|상태평가|상태|안전|평가|점검|등급|결과"
)
_SHORT_MEMBERS = {"dk": "deck", "sups": "superstructure", "subs": "substructure"}
_RATED_HEADERS = [member + word for member in RATED for word in ("condition", "rating")]
_YEAR = re.compile(r"(?:fy)?(?<!\d)((?:19|20)\d\d)(?!\d)(?:년도?)?")
# These are as often the text of a cell, so they must not make a row look like the header.
_COMMON_IN_CELLS = {*MEMBERS, *keys_of("road, highway, city, town, township, agency, completed, rebuilt, nhs, work")}
_KNOWN = frozenset([*_SURE, *({word for words in _LIKELY_KEYS.values() for word in words} - _COMMON_IN_CELLS)])
_ABBREVIATION = re.compile("|".join(sorted(_ABBREVIATIONS, key=len, reverse=True)))
_UNITS = frozenset(filter(None, (key(unit) for dimension in DIMENSION_OF.values() for unit in dimension.factors)))


class GradeHeader(NamedTuple):
    """The member whose grades a column holds, and their year if the header gives one."""

    member: str
    year: int | None = None


class KnownHeaders:
    """The keys by which a header row is found: these `keys`, and those of the headers of an owner's table."""

    def __init__(self, keys: Collection[str]) -> None:
        self._keys = _KNOWN.union(keys)

    def __contains__(self, header_key: object) -> bool:
        text = str(header_key)
        # Most of what is asked about is the numbers in rows of data.
        return text in self._keys or (len(text) <= _LONGEST_HEADER and not text.isdecimal() and _is_header(text))


@lru_cache(maxsize=4096)
def _is_header(text: str) -> bool:
    """Whether a key is a known header with a unit or with abbreviations, or is that of a column of grades."""
    stems = [text, *(text[:end] for end in range(1, len(text)) if text[end:] in _UNITS)]
    if not _KNOWN.isdisjoint([*stems, *map(_written_out, stems)]):
        return True
    return text not in MEMBERS and grade_header(text) is not None


def without_idle_groups(sheet: Sheet, known: KnownHeaders) -> Sheet:
    """The sheet with each column that means nothing under its group named by its lowest text, if that means something.

    Such texts, as Deck and Overlay, are too common in cells to be `known`.
    """

    def name(header: str, lowest: str) -> str:
        means_something = meanings(lowest) or grade_header(lowest) or works_in(lowest)
        if not means_something or sheet.lowest_header.count(lowest) > 1 or not header.endswith(lowest):
            return header
        is_idle = not (
            key(header) in known or meanings(header) or works_in(header) or re.search(r"\d{4}", header + lowest)
        )
        return lowest if is_idle else header

    if not sheet.lowest_header:
        return sheet
    return replace(sheet, header=list(map(name, sheet.header, sheet.lowest_header)))


@lru_cache(maxsize=4096)
def meanings(header: str) -> dict[str, int]:
    """The fields that a header may mean, with how well it fits each. The lowest number is the best fit."""
    fits: dict[str, int] = {}
    if field := _SURE.get(key(header)):
        fits[field] = OUR_NAME if key(header) == key(field) else SURE
    for spelling, only_for in _spellings(header):
        for field, fit in _fits(spelling):
            if only_for in (None, field):
                fits.setdefault(field, fit)
    if not fits and len(header) == _SHAPEFILE_HEADER and header.isascii() and " " not in header:
        longer = [dict(_fits(word)) for word in _KNOWN if word.startswith(key(header))]
        if len({field for fit in longer for field in fit}) == 1:
            fits = max(longer, key=lambda fit: max(fit.values()))
    return fits


def _fits(spelling: str) -> Iterator[tuple[str, int]]:
    if spelling in _SURE:
        yield _SURE[spelling], SURE + 1
    for field, likely in _LIKELY_KEYS.items():
        if spelling in likely:
            yield field, SURE + 2 + likely.index(spelling)


def _spellings(header: str) -> Iterator[tuple[str, str | None]]:
    """The keys that a header may stand for, each with the one field that it can then mean, if that is limited."""
    yield key(header), None
    words = _spelled_out(header)
    yield "".join(words), None
    yield _written_out(key(header)), None
    # A member or a year in the brackets makes it a column of grades, which `grade_header` reads.
    bare = _spelled_out(_BRACKETS.sub(" ", header))
    if grade_header(header) in (None, GradeHeader(WHOLE_BRIDGE)):
        yield "".join(bare), None
    for field, dimension in DIMENSION_OF.items():
        for end in range(1, len(bare)):
            if dimension.factor("".join(bare[end:]).removeprefix("in") or "in"):
                yield "".join(bare[:end]), field


def _written_out(header_key: str) -> str:
    """A key whose words are run together, as in INSPDATE, with its abbreviations written out."""
    return _ABBREVIATION.sub(lambda short: _ABBREVIATIONS[short[0]], header_key)


def _spelled_out(header: str) -> list[str]:
    """The words of a header, without the number of an NBI item and with its abbreviations written out."""
    text = _ITEM_NUMBER.sub(" ", unicodedata.normalize("NFKC", header)).replace("#", " number ")
    return [_ABBREVIATIONS.get(word.casefold(), word.casefold()) for word in _WORD.findall(text)]


def grade_header(header: str, own_members: Collection[str] = ()) -> GradeHeader | None:
    """What a header such as `Deck rating`, `2019` or `바닥판 등급(2019)` says, if it says nothing else."""
    # The range of the scale, or an NBI item, may stand in brackets.
    text = "".join(_spelled_out(re.sub(r"\((?:item\s*)?\d{1,3}(?:\s*[-~]\s*\d+)?\)", " ", header, flags=re.I)))
    if len(header) == _SHAPEFILE_HEADER:
        text = next((name for name in _RATED_HEADERS if name.startswith(key(header))), text)
    years = _YEAR.findall(text)
    names = _YEAR.sub("", text)
    rest = _GRADE_WORDS.sub("", names)
    rest = _SHORT_MEMBERS.get(rest, rest)
    if len(years) > 1 or not text:
        return None
    year = int(years[0]) if years else None
    if not rest:
        return GradeHeader(WHOLE_BRIDGE, year)
    # A header such as "Super structure" is spelled out as one member.
    members = members_in(names, own_members) or members_in(rest, own_members)
    if members is None or len(members) > 1 or not (rest in MEMBERS or members[0] not in MEMBERS.values()):
        return None
    return GradeHeader(members[0], year)
