"""Tables: CSV files and workbooks."""
