"""Exact solutions for systems whose wear is always known."""
