"""One plant over many settings: a grid, a sample, or a search for the cheapest."""
