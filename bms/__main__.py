"""`python -m bms` is the bms command."""

from bms.cli.main import main

main()
