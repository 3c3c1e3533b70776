"""What the model found, and how far it can be trusted."""
