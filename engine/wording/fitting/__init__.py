"""The sentences of fits."""
