"""Keeping, rehabilitating or replacing a bridge of the database, as a life-cycle comparison.

Its members are the components. They all last as long as the bridge, and together cost what a new bridge does.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from bms.domain.grades import condition_index
from bms.domain.members import REPLACED_WITH, WHOLE_BRIDGE, part_of
from bms.domain.scales import POOR_FROM, C, D, E
from bms.economics.costs import APPROACH_KM, NORMAL_SPEED_KMH, WORK_ZONE_SPEED_KMH, upkeep_shares
from bms.jobs.drafts.assumptions import Assumed
from bms.jobs.drafts.lcc_parts import REPAIR_DI, Part, lognormal_cov, median_life_left, parts_of
from bms.jobs.drafts.subject import Subject
from bms.jobs.drafts.writer import Draft, Source, figures
from bms.reliability.fuzzy import beta_of_defects
from bms.reliability.targets import yearly_failure_chance
from bms.settings.cases.lcc import Comparison, Sampling

_AS_NEW_INDEX = 5
# The least rise by work that a case accepts.
_LEAST_STEP = 0.05
_FORECAST_BASES: dict[str, Source | Assumed] = {
    "pairs": Source("fitted", "the forecast for a new one at this member's pace, from successive inspections"),
    "age": Source("fitted", "the forecast for a new one at this member's pace, from grades against age"),
    "pooled": Source("pooled", "the forecast for a new one, from the inspections of all members"),
    "default": Assumed.PACE,
}


def draft_comparison(subject: Subject) -> Draft:
    """The bridge kept and repaired when due, rehabilitated now if that can be done, and replaced now."""
    parts = parts_of(subject)
    draft = subject.new_draft("lcc")
    draft.put("period_yr", Comparison.model_fields["period_yr"].default, Source("published", "Koo et al. (2013)"))
    draft.put("discount_rate", subject.settings.programme.discount_rate, subject.setting("programme.discount_rate"))
    draft.put("repair_at_index", figures(float(condition_index(REPAIR_DI))), Assumed.REPAIR_LEVEL)
    draft.put("poor_at_index", figures(float(condition_index(POOR_FROM))), Source("default", "where grade D begins"))
    draft.put("residual_value", True, Source("default", "the life left at the end of the period is credited"))

    # A minor member that is poor is renewed in any case.
    minor_works = {part.name: "replace" for part in parts if part.level >= D and not part.structural}
    _put_standing(draft, subject, "Keep", parts, minor_works)
    works = _rehabilitation(parts)
    if any(works.get(part.name) != "replace" for part in parts if part.structural):
        _put_standing(draft, subject, "Rehabilitate", parts, minor_works | works)
    _put_replacement(draft, subject, parts)

    total_share = sum(part.cost_share for part in parts)
    for part in parts:
        _put_component(draft, subject, part, part.cost_share / total_share if total_share else 1 / len(parts))
    _put_traffic(draft, subject)
    draft.table("sampling")
    for key, value in Sampling():
        draft.put(key, value, Source("default") if key in ("samples", "seed") else Assumed.SCATTER)
    return draft


def _rehabilitation(parts: Sequence[Part]) -> dict[str, str]:
    """The action on each structural member: the poor ones are strengthened, or else the fair ones, or else all.

    One at grade E is beyond strengthening. It is replaced, with all that it carries.
    """
    structure = [part for part in parts if part.structural]
    worst = max(part.level for part in structure)
    from_level = min(worst, D) if worst >= C else 0
    works = {part.name: "strengthen" for part in structure if part.level >= from_level}
    for failed in (part for part in structure if part.level == E):
        carried = REPLACED_WITH.get(part_of(failed.name, structural=True), ())
        works[failed.name] = "replace"
        works |= {part.name: "replace" for part in structure if part_of(part.name, structural=True) in carried}
    return works


def _put_standing(draft: Draft, subject: Subject, name: str, parts: Sequence[Part], works: Mapping[str, str]) -> None:
    """An alternative that leaves the bridge standing, with these actions on its members now."""
    treatments = subject.settings.treatments
    draft.entry("alternatives")
    draft.put("name", name)
    if works:
        share = sum(part.cost_share * treatments[works[part.name]].cost_share for part in parts if part.name in works)
        share /= _overcount(parts)
        _put_works(draft, subject, share, sorted(set(works.values())))
    else:
        draft.put("construction_cost", 0, Source("default", "no major work; repairs come when they are due"))
    _put_quantities(draft, subject, parts)

    life, life_source = subject.life("service", WHOLE_BRIDGE)
    life_left_yr = median_life_left(life, subject.now - subject.opened)
    age_source = subject.if_unreported(Assumed.AGE, "built_year")
    sources: list[Source | Assumed] = [life_source._replace(note=f"the median left at its age, by {life_source.note}")]
    if age_source == Assumed.AGE:
        sources.append(age_source)
    is_rehabilitated = any(part.structural and part.name in works for part in parts)
    horizon_yr = subject.settings.programme.horizon_yr
    if is_rehabilitated:
        sources.append(Assumed.REHABILITATED_LIFE)
    elif any(part.structural and part.level >= D for part in parts) and horizon_yr < life_left_yr:
        life_left_yr = horizon_yr
        sources = [Assumed.POOR_LIFE]

    for part in parts:
        draft.table("alternatives", "starts", part.name)
        action = works.get(part.name)
        if action is None:
            draft.put("age_yr", figures(round(part.age_yr, 1)), age_source)
            draft.put("condition", figures(float(condition_index(part.di))), part.source)
        elif action == "replace":
            draft.put("condition", _AS_NEW_INDEX, Source("default", "replaced now"))
        else:
            index, source = part.index_after(subject, action, part.di)
            draft.put("condition", figures(index), source)
        draft.put("life_left_yr", figures(life_left_yr, 3), *sources)


def _overcount(parts: Sequence[Part]) -> float:
    """By how much the members' shares exceed a whole bridge, as they may where several overlap."""
    return max(sum(part.cost_share for part in parts), 1)


def _put_replacement(draft: Draft, subject: Subject, parts: Sequence[Part]) -> None:
    draft.entry("alternatives")
    draft.put("name", "Replace")
    _put_works(draft, subject, subject.settings.treatments["replace"].cost_share, ["replace"])
    _put_quantities(draft, subject, parts)


def _put_works(draft: Draft, subject: Subject, share: float, actions: Sequence[str]) -> None:
    """One project now, which costs a share of a new bridge, and lasts as long as its longest action."""
    settings = subject.settings
    draft.put(
        "construction_cost",
        figures(share * subject.figures["value"] + settings.costs.project_setup, 6),
        *subject.value_sources(),
        *(subject.setting(f"treatments.{action}.cost_share", Assumed.WORK) for action in actions),
    )
    longest = max(actions, key=lambda action: settings.treatments[action].days)
    days = settings.treatments[longest].days
    draft.put("traffic_days", figures(days), subject.setting(f"treatments.{longest}.days", Assumed.WORK))


def _put_quantities(draft: Draft, subject: Subject, parts: Sequence[Part]) -> None:
    failure_cost = subject.settings.costs.failure_cost_ratio * subject.figures["value"]
    draft.put("failure_cost", figures(failure_cost, 6), subject.setting("costs.failure_cost_ratio", Assumed.FAILURE))
    area_m2 = figures(subject.figures["area_m2"], 6)
    source = Assumed.SIZE if subject.figures["size_assumed"] else Source("reported", "the deck area")
    draft.put("quantities", {part.name: area_m2 for part in parts}, source)


def _put_component(draft: Draft, subject: Subject, part: Part, share: float) -> None:
    """`share` is the member's part in a replacement of the whole bridge."""
    settings = subject.settings
    area_m2 = subject.figures["area_m2"]
    bridge_per_m2 = subject.figures["value"] / area_m2
    setup_per_m2 = settings.costs.project_setup / area_m2
    new_per_m2 = bridge_per_m2 * min(part.cost_share, share)
    service_life, service_source = subject.life("service", WHOLE_BRIDGE)
    life_yr = figures(median_life_left(service_life, 0), 3)
    median_source = service_source._replace(note=f"the median of {service_source.note}")

    draft.table("components", part.name)
    draft.put("unit", "m² of deck")
    draft.put("structural", part.structural, Source("default", "whether the bridge is poor while it is"))
    draft.put("life_yr", life_yr, median_source)
    draft.put("life_cov", figures(lognormal_cov(service_life), 2), service_source)

    repair_life, repair_source = subject.life("repair", part.name)
    repair = settings.treatments["repair"]
    replace = settings.treatments["replace"]
    actions = {
        "repair": (
            (figures(median_life_left(repair_life, 0), 3), repair_source),
            repair.cost_share * new_per_m2 + setup_per_m2,
            repair.days,
        ),
        "replace": (
            (life_yr, median_source),
            share * (replace.cost_share * bridge_per_m2 + setup_per_m2),
            share * replace.days,
        ),
    }
    for action, (cycle, unit_cost, days) in actions.items():
        draft.table("components", part.name, action)
        draft.put("cycle_yr", *cycle)
        cost_source = subject.setting(f"treatments.{action}.cost_share", Assumed.WORK)
        draft.put("unit_cost", figures(unit_cost, 6), *subject.price_sources(part.name), cost_source)
        draft.put("traffic_days", figures(days), subject.setting(f"treatments.{action}.days", Assumed.WORK))

    _put_line(draft, subject, part)
    _put_yearly(draft, subject, part, new_per_m2)


def _put_line(draft: Draft, subject: Subject, part: Part) -> None:
    draft.table("components", part.name, "condition")
    repaired, source = part.index_after(subject, "repair", REPAIR_DI)
    draft.put("step", figures(max(repaired - float(condition_index(REPAIR_DI)), _LEAST_STEP), 3), source)
    ages_yr, indices = part.forecast()
    draft.table("components", part.name, "condition", "forecast")
    draft.put("ages_yr", ages_yr.tolist(), Source("default", "until repair is due, or for 100 years"))
    draft.put("indices", [figures(index) for index in indices], _FORECAST_BASES[part.chain.source])


def _put_yearly(draft: Draft, subject: Subject, part: Part, new_per_m2: float) -> None:
    """The running costs that the programme gives each grade of the member's scale."""
    settings = subject.settings
    # Of the grades that share the index of a new member, the last stands for all.
    dis = part.grade_dis[np.diff(condition_index(part.grade_dis), append=0) < 0]
    draft.table("components", part.name, "yearly")
    draft.put("indices", [figures(index) for index in condition_index(dis)], Source("default", "of each grade"))
    unit_costs = [figures(cost) for cost in new_per_m2 * upkeep_shares(dis, settings.costs)]
    draft.put("unit_costs", unit_costs, subject.setting("costs.upkeep_shares", Assumed.UPKEEP))
    if part.structural:
        chances = yearly_failure_chance(beta_of_defects(dis, settings.reliability), settings.targets.design_life_yr)
        draft.put("failure_chances", [figures(chance, 3) for chance in chances], Assumed.FAILURE)


def _put_traffic(draft: Draft, subject: Subject) -> None:
    known = subject.figures
    draft.table("traffic")
    draft.put("adt", figures(known["adt"], 7), subject.if_unreported(Assumed.TRAFFIC, "adt"))
    draft.put("normal_speed_kmh", figures(NORMAL_SPEED_KMH), Assumed.WORK_ZONE)
    draft.put("slowed_speed_kmh", figures(WORK_ZONE_SPEED_KMH), Assumed.WORK_ZONE)
    draft.put("zone_km", figures(known["length_m"] / 1000 + APPROACH_KM), Assumed.WORK_ZONE)
    per_hour = subject.settings.costs.time_per_vehicle_hour
    draft.put("time_per_vehicle_hour", per_hour, subject.setting("costs.time_per_vehicle_hour", Assumed.USERS))
    draft.put(
        "detour_cost_per_yr",
        figures(known["user_cost"], 6),
        subject.if_unreported(Assumed.TRAFFIC, "adt", "detour_km"),
        subject.setting("costs.detoured_share", Assumed.USERS),
        subject.setting("costs.detour_per_vehicle_km", Assumed.USERS),
    )
