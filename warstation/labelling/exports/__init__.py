"""A result to the files that other tools read."""
