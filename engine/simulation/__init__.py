"""The one simulator of monitored plants, on the continuous process, and the simple rules."""
