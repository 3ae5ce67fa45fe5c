"""Plain files: text as people save it, scenario files, and writing whole or not at all."""
