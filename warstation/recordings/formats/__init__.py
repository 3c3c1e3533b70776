"""One reader for each binary file format, and the checks that they share."""
