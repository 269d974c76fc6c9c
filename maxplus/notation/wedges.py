"""Which ∨ is the `or` between a diagram's equations, and which is a maximum, as ∧ is a minimum."""

from collections.abc import Sequence
from itertools import dropwhile, pairwise, takewhile

from maxplus.notation.scope import Scope, density_index
from maxplus.notation.tokens import Token, bare, parted


def with_vees_told_apart(tokens: Sequence[Token], scope: Scope) -> list[Token]:
    """A ∨ is a maximum, unless it stands outside all brackets in a diagram.

    There it is `or` before an equation. Before a formula it is a maximum if the text has a ∧ as
    well, and otherwise `or`; that choice is stated.
    """
    if not may_be_diagram(tokens, scope):
        return list(tokens)
    has_wedge = any(token.kind == "WEDGE" for token in tokens)
    alternatives = set()
    for (_, [mark]), (ahead, _) in pairwise(
        parted(tokens, ("VEE", "OR", "AND", "COMMA", "SEPARATOR"))
    ):
        if mark.kind != "VEE":
            continue
        if _starts_with_equation(ahead):
            alternatives.add(mark)
        elif has_wedge:
            scope.note(f"{mark.text} is read as a maximum, and not as 'or'")
        else:
            alternatives.add(mark)
            scope.note(f"{mark.text} is read as 'or'; for a maximum, write max(x, y)")
    return [token._replace(kind="OR") if token in alternatives else token for token in tokens]


def _starts_with_equation(tokens: Sequence[Token]) -> bool:
    kinds = dropwhile(lambda kind: kind == "BREAK", (token.kind for token in tokens))
    return not {"EQUALS", "BOUND"}.isdisjoint(takewhile(lambda kind: kind != "BREAK", kinds))


def may_be_diagram(tokens: Sequence[Token], scope: Scope) -> bool:
    """Whether it is one, or has no stated role and names Q or a density."""
    names = {bare(token.text) for token in tokens} if scope.role == "formula" else set()
    return scope.role == "diagram" or any(x == "Q" or density_index(x) is not None for x in names)
