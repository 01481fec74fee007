"""A reader for each format of element set."""
