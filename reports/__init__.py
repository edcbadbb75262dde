"""The HTML report and the Excel workbook. Reports only read."""
