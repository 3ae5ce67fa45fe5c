"""Units in series whose wear is seen only at inspections."""
