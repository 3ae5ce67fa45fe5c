"""The compiled pieces of a step: the crew, wear, and the features that only some plants have."""
