"""The session and recordings that a live calibration writes."""
