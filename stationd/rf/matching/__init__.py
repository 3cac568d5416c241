"""L networks: their circuits, and the search for a match."""
