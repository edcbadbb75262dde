"""The inputs of a drafted case that rest on no source. Reports translate each by its English."""

from enum import StrEnum


class Assumed(StrEnum):
    """An entry of a case's `assumed`, which is also the comment beside each line that rests on it."""

    AGE = "The age, taken as the network's median"
    SIZE = "The size, taken as the network's median or a default"
    TRAFFIC = "The traffic and the detour, taken as the network's median or a default"
    UNGRADED = "The condition of members with no grade, taken from their age"
    PRICES = "The default prices, and the members' shares of them"
    WORK = "The default costs, effects and durations of work"
    USERS = "The default values of road users' time and detours"
    RELIABILITY = "The default settings that turn grades into reliability"

    UPKEEP = "The default yearly upkeep at each grade"
    FAILURE = "The default loss in a failure, and its chance as inferred from the grade"
    PACE = "The default pace of deterioration"
    REPAIR_LEVEL = "Repair comes at grade C or rating 5, and does not help a poor member"
    POOR_LIFE = "A poor bridge that is kept is replaced at the end of the programme's horizon"
    REHABILITATED_LIFE = "A rehabilitated bridge lasts as long as others of its age"
    WORK_ZONE = "The speeds and the length of a work zone"
    SCATTER = "The scatter of costs, cycles and paces"

    BRIDGE_CLASS = "The Hazus class, chosen without the spans, their continuity or the bridge's condition"
    MEDIANS = "Spectral acceleration at 1 s equals peak ground acceleration, and extensive damage is beyond repair"
    RETROFITS = "The costs and effects of the retrofits"
    DAMAGE = "The costs of earthquake damage, and the days of closure"
    CASUALTIES = "The people on the bridge, and the costs of casualties"
    DETOUR = "Every vehicle on the detour costs what a heavy one does"
