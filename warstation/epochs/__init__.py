"""A recording to filtered epochs, keyed by their original event."""
