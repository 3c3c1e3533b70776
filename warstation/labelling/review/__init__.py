"""Finishing a subject: when to stop reviewing, and repeated stimuli pooled into items."""
