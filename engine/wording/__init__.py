"""Every sentence about a result, built from data, for the window, the terminal and the report."""
