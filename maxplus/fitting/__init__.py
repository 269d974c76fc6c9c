"""From points (ρ₁, ρ₂, Q) to a short diagram that passes through all of them.

Floats propose a diagram, and exact arithmetic decides whether it is returned.

    rounding        points as they were written -> boxes
    boxes           points known exactly or to their rounding, and the exact test
    crossing        that test, for a diagram with ratios
    sample          the same points as floats
    planes, ratios  the two kinds of piece, and how each is proposed
    peeling         the few pieces on which the points lie
    nesting         those pieces, nested in max and min
    surfaces, vertical, branches
                    the three shapes of a diagram
    search, exact   the ways in, for boxes and for the averages of cycles
"""
