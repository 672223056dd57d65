"""A reader for each format that is no table, and the sidecars around them."""
