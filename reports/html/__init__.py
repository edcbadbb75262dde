"""The pages: their templates, scripts and data files."""
