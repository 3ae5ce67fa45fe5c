"""The plant, stated once: wear and readings, loads, the contract, times and seasons."""
