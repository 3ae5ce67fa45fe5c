"""Guesses how a table is meant, and proposes a mapping. Every word list is in here."""
