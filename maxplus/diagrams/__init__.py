"""Fundamental diagrams: points, and what they say about a claim."""
