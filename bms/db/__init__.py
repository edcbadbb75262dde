"""The schema, and reading and writing it in bulk."""
