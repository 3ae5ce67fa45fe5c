"""The Studies tab: sweeps, robustness and tornado charts, and the gallery of the papers."""
