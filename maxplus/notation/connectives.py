"""A diagram's `and`, `or` and chains, multiplied out into a flat list of single relations.

`and` binds more tightly than `or`, and brackets may group either. So `0 <= Q <= x and (A or B)`
becomes `0 <= Q and Q <= x and A or 0 <= Q and Q <= x and B`, which is all that the grammar takes.
"""

import re
from collections.abc import Sequence
from itertools import pairwise, product
from math import prod

from maxplus.errors import LimitError
from maxplus.notation.scope import FLOW_NAMES, Scope
from maxplus.notation.source import Source
from maxplus.notation.tokens import NOT_MAX_PLUS, Token, bare, parted
from maxplus.notation.wedges import may_be_diagram

MAX_ALTERNATIVES = 500
_SIGNS = ("EQUALS", "BOUND")
_Alternatives = list[list[list[Token]]]
"""For each alternative its relations, and for each of those its tokens."""


def with_relations_listed(tokens: Sequence[Token], source: Source, scope: Scope) -> list[Token]:
    """The tokens, with no chain, and with every `and` and `or` outside all brackets."""
    if not may_be_diagram(tokens, scope):
        refuse_relations(tokens, source)
        return list(tokens)
    result: list[Token] = []
    for statement, mark in parted(tokens, ("SEPARATOR", "COMMA")):
        for number, group in enumerate(_alternatives(statement, source)):
            for position, relation in enumerate(group):
                if number or position:
                    kind, at = "AND" if position else "OR", relation[0].start
                    result.append(Token(kind, kind.lower(), at, at))
                result += relation
        result += mark
    return result


def refuse_relations(tokens: Sequence[Token], source: Source) -> None:
    """Refuse what only a diagram may hold."""
    for token in tokens:
        if token.kind == "BOUND":
            raise source.error(token.start, f"'{token.text}' {NOT_MAX_PLUS}")
    for token in tokens:
        if token.kind == "AND":
            message = "only a diagram can hold 'and'. Part definitions with a semicolon."
            raise source.error(token.start, message)


def _alternatives(tokens: Sequence[Token], source: Source) -> _Alternatives:
    tokens = with_symbols_as_words(tokens, source)
    for part, mark in parted(tokens, ("OR", "AND")):
        if not part and tokens:
            word = (mark or tokens)[-1]
            raise source.error(word.start, f"'{word.text}' needs a relation on each side.")
    found: _Alternatives = []
    for alternative, _ in parted(tokens, ("OR",)):
        factors = [
            _alternatives(part[1:-1], source) if _is_group(part) else [_links(part, source)]
            for part, _ in parted(alternative, ("AND",))
        ]
        if len(found) + prod(map(len, factors)) > MAX_ALTERNATIVES:
            raise LimitError(
                f"Multiplied out, the diagram is past the limit of {MAX_ALTERNATIVES} "
                "alternatives. Claim its parts one at a time."
            )
        found += [[one for group in chosen for one in group] for chosen in product(*factors)]
    return found


def _is_group(tokens: Sequence[Token]) -> bool:
    """Whether this is one pair of brackets around a bound, or around several relations."""
    closed = next(parted(tokens, ("CLOSE",)))[0]
    if not tokens or tokens[0].kind != "OPEN" or len(closed) != len(tokens) - 1:
        return False
    has_word = any(token.kind in ("BOUND", "AND", "OR") for token in tokens)
    return has_word or sum(map(_is_sign, tokens)) > 1


def _is_sign(token: Token) -> bool:
    return token.kind in _SIGNS or token.text.split(".")[-1] == "Eq"


def _holds_flow(tokens: Sequence[Token]) -> bool:
    return any(bare(token.text) in FLOW_NAMES for token in tokens)


def _links(tokens: list[Token], source: Source) -> list[list[Token]]:
    """A chain of inequalities as its links. Any other relation is left as it is."""
    for token in tokens:
        if token.kind == "BOUND" and sign_of(token.text) is None:
            message = (
                f"a diagram takes <= and >=, and not {token.text}. A strict bound is not decided: "
                "claim the weak one."
            )
            raise source.error(token.start, message)
    sides = list(parted(tokens, _SIGNS))
    signs = [sign for _, after in sides for sign in after]
    if len(signs) < 2 or all(sign.kind == "EQUALS" for sign in signs):
        return [tokens]
    is_one_way = len({sign_of(sign.text) for sign in signs}) == 1
    # In `Q <= x Q <= y` an `and` was lost, and no product is meant.
    with_flow = [side for side, _ in sides if any(token.text == "Q" for token in side)]
    if not is_one_way or len(with_flow) > 1:
        message = "a chain runs one way, as in 0 <= Q <= rho1. Join other relations with 'and'."
        raise source.error(signs[1].start, message)
    return [[*left, *sign, *right] for (left, sign), (right, _) in pairwise(sides)]


def sign_of(spelling: str) -> str | None:
    """The sign of a weak inequality, however it is spelled; None for any other sign."""
    if re.fullmatch(r"<=|[≤≦⩽]|\\le(q|qq|qslant)?", spelling):
        return "<="
    return ">=" if re.fullmatch(r">=|[≥≧⩾]|\\ge(q|qq|qslant)?", spelling) else None


def with_symbols_as_words(tokens: Sequence[Token], source: Source) -> list[Token]:
    """Between two relations, & and ∧ are `and`, and ∨ is `or`.

    Elsewhere & is LaTeX's layout, and the other two are a minimum and a maximum.
    """
    marked = list(tokens[:1])
    for before, token in pairwise(tokens):
        is_ampersand = source.text[before.end : token.start].strip() in ("&", "&&")
        if is_ampersand and not {before.kind, token.kind} & {*_SIGNS, "AND", "OR"}:
            marked.append(Token("AMPERSAND", "&", before.end, token.start))
        marked.append(token)
    result: list[Token] = []
    behind: list[Token] = []  # since the last connective
    stretches = list(parted(marked, ("AMPERSAND", "WEDGE", "VEE", "AND", "OR")))
    for (stretch, [mark]), (ahead, _) in pairwise(stretches):
        behind += stretch
        if mark.kind not in ("AND", "OR") and all(any(map(_is_sign, x)) for x in (behind, ahead)):
            mark = mark._replace(kind=_connective(mark, behind, ahead, source))
        behind = [] if mark.kind in ("AND", "OR") else behind
        result += [*stretch, mark]
    return [token for token in result + stretches[-1][0] if token.kind != "AMPERSAND"]


def _connective(mark: Token, behind: list[Token], ahead: list[Token], source: Source) -> str:
    """Read a mark between relations as AND or OR, or refuse it if it could be a min or a max.

    That is so in `0 <= rho1 ∧ rho2 <= Q`, which may be one chain.
    """
    kind, function = ("OR", "max") if mark.kind == "VEE" else ("AND", "min")
    is_bracketed = any(len(list(parted(side, _SIGNS))) == 1 for side in (behind, ahead))
    if mark.kind == "AMPERSAND" or is_bracketed or (_holds_flow(behind) and _holds_flow(ahead)):
        return kind
    message = (
        f"this could be a {function}, or join two relations. Write {function} or '{kind.lower()}'."
    )
    raise source.error(mark.start, message)
