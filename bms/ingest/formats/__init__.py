"""One module per inventory format, each turning cells into statements."""
