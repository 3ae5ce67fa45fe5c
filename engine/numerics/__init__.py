"""Threads, tasks, tallies and compiling: nothing here knows about maintenance."""
