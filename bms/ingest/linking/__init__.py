"""From statements to bridges: which rows are one bridge, and what happened to it."""
