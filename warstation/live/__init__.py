"""Online calibration on a live stream."""
