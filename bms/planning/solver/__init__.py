"""Choosing one plan for each bridge within budgets, from costs and benefits alone."""
