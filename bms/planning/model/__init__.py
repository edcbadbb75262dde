"""The planning problem: bridges, treatments, commitments, budgets and goals."""
