"""The English and Korean words that an agency's own tables may use."""

from collections.abc import Mapping

from bms.ingest.reading.sheets import key


def lookup(words: Mapping[str, str]) -> dict[str, str]:
    """From each name and each of its comma-separated synonyms, as keys, to the name."""
    return {key(word): name for name, synonyms in words.items() for word in [name, *synonyms.split(",")] if key(word)}


HEADERS = lookup(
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
    }
)

MEMBERS = lookup(
    {
        "bridge": "whole bridge, 교량, 전체, 교량전체",
        "deck": "바닥판, 슬래브, 상판",
        "superstructure": "상부구조",
        "substructure": "pier, abutment, 하부구조, 교각, 교대",
        "culvert": "암거",
        "girder": "girders, 거더, 주형",
        "bearing": "bearings, 교량받침, 받침, 교좌장치",
        "joint": "joints, expansion joint, 신축이음, 신축이음장치",
        "pavement": "wearing surface, 교면포장, 포장",
        "coating": "paint, 도장, 강재도장",
        "foundation": "기초",
        "drainage": "배수시설, 배수",
        "railing": "railings, 난간, 난간연석, 방호울타리",
        "secondary": "2차부재, 가로보",
        "cable": "cables, 케이블",
        "pylon": "주탑",
    }
)

ACTIONS = lookup(
    {
        "preserve": "preservation, preventive, 예방, 예방보수, 예방정비, 예방적유지관리",
        "repair": "repaired, 보수, 수리",
        "strengthen": "strengthening, rehabilitate, rehabilitation, 보강, 보수보강",
        "replace": "replaced, replacement, 교체, 개축, 재가설",
    }
)
