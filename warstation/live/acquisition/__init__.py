"""From stream messages to a checked and filtered signal."""
