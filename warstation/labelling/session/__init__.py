"""A session's labels, undo history and file."""
