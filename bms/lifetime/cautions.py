"""Why the first fit of a ranking may mislead, however narrow its confidence intervals are.

Those intervals take the family as given. The limits below are assumed; docs/methods/lifetimes.md lists them.
"""

from bms.domain.lives import EARLY_ENDS_UNSEEN, FAMILIES_DISAGREE, UNDETERMINED
from bms.domain.messages import Message
from bms.domain.messages import lifetimes as notes
from bms.lifetime.families import FAMILIES, Life
from bms.lifetime.ranking import Ranking

# A fit whose AIC is higher by d is exp(-d / 2) times as likely: 0.37 at the first of these, and 0.05 at the second.
_NEAR_EQUAL_AIC = 2
_REJECTED_AIC = 6
# Means that differ by no more than this factor agree, even outside a very narrow interval.
_AGREEING_FACTOR = 1.1
# The ages watched begin once this many lives have come under watch, or a tenth of the lives if that is fewer.
_FEWEST_WATCHED = 10
_LARGEST_SHARE_UNSEEN = 0.25


def cautions(ranking: Ranking, min_events: int) -> dict[str, Message]:
    """The cautions on the first fit, by their names in `bms.domain.lives`. The ranking must have a fit.

    min_events: the ended lives that are needed to tell families apart.
    Where no family is determined, it goes without saying that families disagree.
    """
    undetermined = _undetermined(ranking, min_events)
    by_name = {
        UNDETERMINED: undetermined,
        EARLY_ENDS_UNSEEN: _early_ends_unseen(ranking),
        FAMILIES_DISAGREE: None if undetermined else _disagreement(ranking),
    }
    return {name: caution for name, caution in by_name.items() if caution}


def _undetermined(ranking: Ranking, min_events: int) -> Message | None:
    """Whether the first fit is first by chance or by default, and not on its merits."""
    if ranking.spells.n_events < min_events:
        return notes.TOO_FEW_FOR_A_FAMILY(n=ranking.spells.n_events, needed=min_events)
    if len(ranking.without_fit) > len(ranking.fits):
        return notes.MOST_WITHOUT_FIT(n=len(ranking.fits), families=len(FAMILIES))
    if not ranking.usable:
        return notes.ALL_FLAWED()
    best_sound_aic = min(fit.aic for fit in ranking.fits if fit.life.family not in ranking.flaws)
    behind = best_sound_aic - min(fit.aic for fit in ranking.fits)
    return notes.BETTER_FITS_FLAWED(behind=behind) if behind > _REJECTED_AIC else None


def _early_ends_unseen(ranking: Ranking) -> Message | None:
    """Whether the mean, or much of the fitted life, lies at ages at which hardly any life was yet watched."""
    spells = ranking.spells
    life = ranking.fits[0].life
    first_age = spells.age_entered_by(min(_FEWEST_WATCHED, spells.n / 10))
    if first_age == 0:
        return None
    if life.mean() < first_age:
        return notes.MEAN_BELOW_AGES_WATCHED(mean=life.mean(), age=first_age)
    unseen = 1 - float(life.survival(first_age))
    return notes.ENDS_BEFORE_WATCH(share=unseen, age=first_age) if unseen > _LARGEST_SHARE_UNSEEN else None


def _disagreement(ranking: Ranking) -> Message | None:
    """Whether a family that fits about as well has a mean outside the first fit's interval, and not close to its mean.

    A family with an infinite mean, or with a tenth of its lives below zero, is no rival.
    """
    first = ranking.fits[0]
    no_rival = (notes.INFINITE_MEAN(), notes.NEGATIVE_LIVES())
    means = [
        fit.life.mean()
        for fit in ranking.fits
        if fit.aic <= first.aic + _NEAR_EQUAL_AIC and ranking.flaws.get(fit.life.family) not in no_rival
    ]
    low, high = first.interval(Life.mean)
    lowest_agreeing = min(low, first.life.mean() / _AGREEING_FACTOR)
    highest_agreeing = max(high, first.life.mean() * _AGREEING_FACTOR)
    if lowest_agreeing <= min(means) and max(means) <= highest_agreeing:
        return None
    return notes.FAMILIES_DISAGREE(n=len(means), low=min(means), high=max(means))
