"""Two units in series whose wear is seen only at inspections."""
