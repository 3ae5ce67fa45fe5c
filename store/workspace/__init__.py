"""The workspace: one DuckDB file that keeps runs and studies."""
