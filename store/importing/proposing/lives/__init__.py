"""Proposes the mapping of a table of lives or a list of events."""
