"""The pictures of a simple rule, which has settings and no tables."""
