"""The library manager."""
