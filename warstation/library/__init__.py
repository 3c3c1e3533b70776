"""Labelled subjects on disk."""
