"""Estimates a life from how long units lasted, where nobody measured their wear."""
