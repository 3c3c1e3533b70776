"""The Label tab: one epoch, what the subject saw, the whole recording, and the table."""
