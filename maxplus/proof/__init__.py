"""Proofs of binary diagrams for every ring size: a search, and a checker that trusts none of it."""
