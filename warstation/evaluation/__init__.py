"""The paper's evaluation, on any library: how accuracy grows with a new subject's labels."""
