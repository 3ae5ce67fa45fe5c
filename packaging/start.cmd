@rem Sets up whatever is missing, then starts Wearwise. Any arguments go to the wearwise command.
@"%~dp0setup.cmd" start %*
