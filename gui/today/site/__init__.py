"""The screen for all plants together: where to send people, and the budget."""
