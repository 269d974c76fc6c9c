"""From a SymPy expression to a small typed program, and from that to C and NumPy."""
