"""The planning problem: bridges, their options, commitments and budgets."""
