"""The formats that bms reads. `registry` lists them, and `detect` finds the one that fits each table of a file."""
