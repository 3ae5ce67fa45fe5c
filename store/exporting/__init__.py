"""Results as JSON, tables and workbooks."""
