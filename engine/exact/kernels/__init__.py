"""The exact solver's vector code."""
