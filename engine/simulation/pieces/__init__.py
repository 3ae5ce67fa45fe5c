"""The compiled pieces of a step that only some plants need. Each is skipped where it is unused."""
