"""Reads a table just as its mapping says, and accounts for every row. Nothing is guessed here."""
