"""One or two units, solved on a grid of wear."""
