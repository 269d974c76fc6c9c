"""From the text that people write to a max-plus expression.

`parser.py` runs the stages in this order, and each has its own file.

    source       look-alike characters become plain ones; an error can point at what was typed
    tokens       the words of every dialect, without layout and comments
    letters      an accent joins its name, and a diagram's k is its density
    wedges       ∨ is told to be a maximum or an `or`
    punctuation  brackets are matched, and each bar and line break is given its one meaning;
                 `assignments` writes out `u += x` and `a, b = x, y`
    commas       a comma that may be a decimal mark is refused
    connectives  a diagram's `and`, `or` and chains become a flat list of relations
    syntax       `grammar.lark` arranges the tokens as a tree
    statements   the names that the text defines, and which statement is the formula
    evaluation   the tree's value, with `functions` for max, `indices` for u[j-1] and `means` for Σ
    window       a flux, an update or a density: its head places the cells in the window
    diagram      a diagram: its relations

`scope.py` holds what the caller allows: the role, the neighborhood and the parameters.
"""
