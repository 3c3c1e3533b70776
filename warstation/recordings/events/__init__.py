"""Events from markers, trigger channels and tables."""
