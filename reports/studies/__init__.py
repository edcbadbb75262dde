"""The results of one-off commands, as documents."""
