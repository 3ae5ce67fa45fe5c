"""What the engine answers, as typed records."""
