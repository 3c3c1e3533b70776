"""The Highlights tab: moments found in a recording that has no markers, beside its video."""
