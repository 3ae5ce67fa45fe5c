"""The pictures of an inspected system."""
