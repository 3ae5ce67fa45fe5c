"""Proposes the mapping of a log of readings, or of a plant's round."""
