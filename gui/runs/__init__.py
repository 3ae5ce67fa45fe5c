"""The open workspace as the window sees it: its list of runs, and the run on show."""
