"""What a lifetime rests on, and what is wrong with a fit."""

from bms.domain.messages import VERBATIM, Wording

NO_NOTE = VERBATIM(text="")

# The evidence behind a fitted life.
FROM_RECORDS = Wording("lifetimes.from_records", "Maintenance records.")
FROM_LATE_RECORDS = Wording(
    "lifetimes.from_late_records",
    "Maintenance records that begin late in most members' lives; unrecorded earlier work makes these lives look long.",
)
FROM_INFERRED_WORK = Wording(
    "lifetimes.from_inferred_work",
    "Work inferred from rising grades and reconstruction years; work that left no such trace makes "
    "these lives look long.",
)
FROM_INSPECTIONS = Wording(
    "lifetimes.from_inspections",
    "Successive inspections; members repaired before they were seen poor make these lives look long.",
)
FROM_LATEST_GRADE = Wording(
    "lifetimes.from_latest_grade", "Age and latest grade only; past repairs and removals make these lives look long."
)
FROM_REMOVALS = Wording("lifetimes.from_removals", "Removals and replacements in the inventory.")

# Why a member or a group has no fit of its own.
TOO_FEW_ENDS = Wording("lifetimes.too_few_ends", "Too few ended lives to fit ({n} of the {needed} needed).")
FIT_FAILED = Wording("lifetimes.fit_failed", "The fit failed ({error}).")
NO_USABLE_FIT = Wording("lifetimes.no_usable_fit", "No family gave a usable fit.")

# What is used instead.
POOLED_MEMBERS = Wording("lifetimes.pooled_members", "The fit to all members stands in, with {n:,} ends.")
POOLED_GROUPS = Wording("lifetimes.pooled_groups", "The fit to all groups stands in, with {n:,} ends.")
PUBLISHED_SERVICE_LIFE = Wording("lifetimes.published_service_life", "Service life of Korean bridges.")
BORROWED_SERVICE_LIFE = Wording("lifetimes.borrowed_service_life", "The service life of Korean bridges stands in.")
PUBLISHED_REPAIR_LIFE = Wording("lifetimes.published_repair_life", "Korean expressway bridges (Lee and Lee, 2016).")
BORROWED_DECK_LIFE = Wording(
    "lifetimes.borrowed_deck_life", "The deck life of Korean expressway bridges stands in (Lee and Lee, 2016)."
)

# The flaws that put a family last in its ranking.
RANKED_LAST = Wording("lifetimes.ranked_last", "Ranked last: {flaw}.")
INFINITE_MEAN = Wording("lifetimes.infinite_mean", "it has no finite mean")
NEGATIVE_LIVES = Wording("lifetimes.negative_lives", "it puts a tenth of the lives below zero")
MEAN_TOO_LONG = Wording("lifetimes.mean_too_long", "its mean is over {years:g} years")
MEAN_UNCERTAIN = Wording("lifetimes.mean_uncertain", "its mean is not known within a factor of {factor}")

# The warnings of `bms fit`.
FAMILIES_WITHOUT_FIT = Wording(
    "lifetimes.families_without_fit", "no fit for {families}: these lives do not determine their parameters"
)
NO_RELIABLE_FAMILY = Wording("lifetimes.no_reliable_family", "no family is reliable; the best is {family}, and {flaw}")
ROUGH_FIT = Wording("lifetimes.rough_fit", "with so few ended lives ({n}), the ranking and the intervals are rough")
MEAN_EXTRAPOLATED = Wording(
    "lifetimes.mean_extrapolated", "the mean lies beyond nearly all the ages seen, so it depends on the family chosen"
)
