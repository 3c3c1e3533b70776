"""Channel names, types, positions and units."""
