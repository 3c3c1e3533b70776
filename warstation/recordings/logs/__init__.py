"""Stimulus logs: their layouts, and their alignment with a recording."""
