"""Names that the lifetime methods share with the jobs and the reports."""

# The group of all bridges, and the member that stands for all members in a pooled fit.
ALL = "all"

# The cautions on a fit, as the `lifetimes` table names them.
UNDETERMINED = "undetermined"
EARLY_ENDS_UNSEEN = "early_ends_unseen"
FAMILIES_DISAGREE = "families_disagree"
