"""Discounting and the cost of a bridge's condition."""
