"""Stationary weights of a model with chance: a prover, and a checker that imports none of it."""
