"""Reads tables and inspection logs as people keep them.

`table.read_table` gives any file's cells as text; `fitted.fit_log` goes on from there to a fit.
"""
