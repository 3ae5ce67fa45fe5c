"""The plant on a grid: its states, load vectors, steps and jobs, as the kernels read them."""
