@rem Sets up whatever is missing, then builds the bundle in dist, and tries it.
@"%~dp0setup.cmd" bundle %*
