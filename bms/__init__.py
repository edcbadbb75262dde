"""An open bridge management system. The public Python API is `bms.api`."""

__version__ = "0.1.0"
