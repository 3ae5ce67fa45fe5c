"""Reads tables of lives and lists of failures, which hold no readings of wear."""
