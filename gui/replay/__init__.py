"""Replaying a run on a log, or on a plant's history."""
