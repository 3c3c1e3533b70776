"""The Evaluate view: the paper's experiment on the library, in the window."""
