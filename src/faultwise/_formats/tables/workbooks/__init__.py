"""XLSX and ODS files as sheets, with all that they show beside their values."""
