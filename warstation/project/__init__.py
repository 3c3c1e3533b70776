"""A study's subjects, labelled together with shared settings."""
