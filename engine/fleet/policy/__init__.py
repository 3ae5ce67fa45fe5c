"""A fleet's policy: the tables that are saved, and the kernels that follow them."""
