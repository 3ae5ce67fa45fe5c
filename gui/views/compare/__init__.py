"""Ticked runs side by side."""
