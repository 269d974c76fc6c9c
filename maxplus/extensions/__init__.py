"""The search for max-plus extensions of a binary rule; see docs/extensions.md.

`search` runs the stages, and each of the other modules has one job.

- What is sought, and what is found: `problem`, `candidates`, `saving`.
- Pairs of flux and density derived from the diagram: `recipe` writes them, and `search` tries them.
- Pairs from a grammar: `terms`, `grammar`, `interval`, `listing` and `readable` write them, and
  `enumerating` tries them.
- Judging a pair: `screening` on small rings, and `assessment` in full.
- Where the tasks run: `workers`.
"""
