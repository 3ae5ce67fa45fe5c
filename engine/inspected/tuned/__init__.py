"""Three or more units, with thresholds that are tuned by simulation."""
