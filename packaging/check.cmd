@rem Sets up whatever is missing, then runs every check and test. Any arguments go to pytest.
@"%~dp0setup.cmd" check %*
