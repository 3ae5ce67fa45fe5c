"""Plants in the workspace: their tags, their dated entries, and what is exported of them."""
