"""Max-plus expressions in SymPy: parse, print, evaluate, decide, simplify."""
