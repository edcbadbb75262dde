"""Names that the lifetime methods share with the jobs and the reports."""

# The group of all bridges, and the member that stands for all members in a pooled fit.
ALL = "all"
