"""Predicting each stimulus, and learning from its label."""
