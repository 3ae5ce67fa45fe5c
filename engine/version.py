"""The product's version, recorded with every saved run."""

__version__ = "1.0.0"
