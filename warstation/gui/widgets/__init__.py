"""Widgets and the theme, shared by every tab."""
