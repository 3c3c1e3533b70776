"""Asking how to read a recording that does not say."""
