"""The bms command: parse, call, print."""
