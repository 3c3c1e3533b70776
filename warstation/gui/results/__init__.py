"""The Results tab: accuracy, averages, scores, cut and sources."""
