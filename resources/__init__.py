"""Bundled examples, studies, help and icons."""
