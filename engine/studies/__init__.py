"""Studies: one scenario solved at many points, to see how the answer moves with the inputs."""
