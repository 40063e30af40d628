"""From raw samples to a regular grid, and from there to epochs."""
