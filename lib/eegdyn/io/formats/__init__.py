"""A reader for each format that is no table, and the folders and sidecars around them."""
