"""Scenarios as people type them, in their own words and units. Nothing here needs a window."""
