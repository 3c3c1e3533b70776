"""The method `auto`: wARSDS on features learned from the sources, the labels and the pool."""
