"""Projects in the window: making one, the Subjects tab, and exporting all."""
