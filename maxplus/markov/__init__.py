"""A model with chance on whole cells, as a Markov chain in exact arithmetic.

ratios       rational functions of the probabilities, and elimination over them
table        the distribution of the flux at each window
chain        the chain on one ring, up to rotation, and its closed classes
steady       the steady state of a closed class
weights      weights that are a product over words
traces       whether such weights are stationary on every ring
supports     which rings can have a positive weight
finder       the search for such weights
conserved    whether every outcome keeps a second density
large_rings  Q under such weights, on one large ring and in the limit
"""
