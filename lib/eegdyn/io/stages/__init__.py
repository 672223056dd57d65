"""Files that label a recording with stages or events: finding them, and reading them."""
