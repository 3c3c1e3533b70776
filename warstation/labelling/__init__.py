"""One subject's session: labels, undo, what to ask next, saving and export."""
