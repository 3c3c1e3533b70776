"""Finding highlights in a recording that has no markers, and the video that goes with it."""
