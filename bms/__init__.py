"""An open bridge management system. The public Python API is `bms.api`."""

__version__ = "0.2.0"
