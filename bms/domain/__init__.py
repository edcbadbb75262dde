"""The terms that all stages share: scales, members, authorities, time, declared tables and coded messages."""
