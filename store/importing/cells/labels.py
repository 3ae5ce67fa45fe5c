"""Tags and codes, compared as people mean them."""

import numpy as np
import polars as pl

from engine.fitting.screening.segments import Indices
from engine.scenario import spelling


def unit_numbers(labels: pl.Series) -> Indices:
    """A number from 0 for each unit, however it is spelt, or -1 where none is named."""
    spellings = labels.drop_nulls().unique(maintain_order=True)
    numbers: dict[str, int] = {}
    codes = [numbers.setdefault(unit_key(text), len(numbers)) for text in spellings]
    if not codes:
        return np.full(len(labels), -1)
    return labels.replace_strict(spellings, codes, default=-1).to_numpy().astype(np.intp)


def unit_key(text: str) -> str:
    """ "P-1 " and "p-1" name one unit, as do 101 and 101.000; 1.1 and 1.10 do not."""
    whole, _, decimals = spelling.fold(text).replace(",", ".").partition(".")
    return (
        whole
        if whole.removeprefix("-").isdigit() and not decimals.strip("0")
        else spelling.fold(text).rstrip(".")
    )
