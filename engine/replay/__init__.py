"""Replay: what each policy would have done on the lives in a log, beside what it promises."""
