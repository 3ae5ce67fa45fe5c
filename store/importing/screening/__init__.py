"""What a log's own columns say about its values: flags, marks, counters and other quantities."""
