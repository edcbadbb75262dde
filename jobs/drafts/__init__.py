"""Drafting the case of a study for one bridge of the database, from what the last run knew of it."""
