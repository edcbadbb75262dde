"""Decision processes that share budgets, and the integer choice of projects. It knows nothing of bridges."""
