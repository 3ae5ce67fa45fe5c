"""The papers' experiments, and their figures beside ours."""
