"""A real plant day by day: from its dated history to today's decision and a forecast."""
