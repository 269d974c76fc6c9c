"""The tables and claims of Okamoto and Takahashi, arXiv:2606.08972, computed afresh."""
