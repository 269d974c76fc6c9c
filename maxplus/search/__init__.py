"""Long searches: the census of diagrams, and new extensions."""
