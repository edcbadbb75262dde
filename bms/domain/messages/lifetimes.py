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

# The cautions on the best fit. `bms fit` gives each as a warning, and a run as a sentence of the note.
CAUTION = Wording("lifetimes.caution", "Caution: {caution}.")
MEAN_BELOW_AGES_WATCHED = Wording(
    "lifetimes.mean_below_ages_watched",
    "the mean of {mean:.0f} years lies below the ages watched, which begin at about {age:.0f}, so it depends on the "
    "family chosen",
)
ENDS_BEFORE_WATCH = Wording(
    "lifetimes.ends_before_watch",
    "the fit puts {share:.0%} of the ends below the ages watched, which begin at about {age:.0f}, so the mean depends "
    "on the family chosen",
)
FAMILIES_DISAGREE = Wording(
    "lifetimes.families_disagree",
    "{n} families fit about equally well and disagree: their means run from {low:,.0f} to {high:,.0f} years, which "
    "the 95% interval does not allow for",
)
TOO_FEW_FOR_A_FAMILY = Wording(
    "lifetimes.too_few_for_a_family",
    "no family is determined: with so few ended lives ({n} of the {needed} needed), the ranking is chance",
)
MOST_WITHOUT_FIT = Wording(
    "lifetimes.most_without_fit", "no family is determined: only {n} of the {families} can be fitted to these lives"
)
BETTER_FITS_FLAWED = Wording(
    "lifetimes.better_fits_flawed",
    "no family is determined: the first is first only because better fits have flaws, and its AIC is {behind:.0f} "
    "above the lowest",
)
ALL_FLAWED = Wording("lifetimes.all_flawed", "no family is determined: every fit has a flaw")

# The other warnings of `bms fit`.
FAMILIES_WITHOUT_FIT = Wording(
    "lifetimes.families_without_fit", "no fit for {families}: these lives do not determine their parameters"
)
MEAN_EXTRAPOLATED = Wording(
    "lifetimes.mean_extrapolated", "the mean lies beyond nearly all the ages seen, so it depends on the family chosen"
)
