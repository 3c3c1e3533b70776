"""The questions that the main window asks about a session."""
