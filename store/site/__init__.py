"""All the plants of a workspace as one site: set up from a table, fed from one file."""
