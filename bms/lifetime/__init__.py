"""Lifetime distributions: spells, families and fitting."""
