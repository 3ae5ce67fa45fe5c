"""Looks at raw readings before any model does: what is no reading, a replacement, or a trend."""
