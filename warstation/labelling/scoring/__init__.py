"""From epochs, sources and labels to scores, cuts and accuracy estimates."""
