"""The maintenance programme: which work to do within the budgets, and what condition results."""
