"""The "Fit from log" dialog."""
