"""The pictures of a fleet."""
