"""Deriving the history a part at a time, and keeping what was derived for as long as its statements stay the same."""
