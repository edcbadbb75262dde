"""Reliability targets and profiles."""
