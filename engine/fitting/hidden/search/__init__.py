"""Prepares a log, works out its likelihood, and searches for the model and point that fit best."""
