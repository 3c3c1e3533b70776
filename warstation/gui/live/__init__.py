"""Online calibration in the window."""
