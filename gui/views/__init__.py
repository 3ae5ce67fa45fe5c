"""The views of a saved run: a file for each, and the pieces that they share."""
