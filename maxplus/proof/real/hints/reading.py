"""What the text of a hint says, in entries such as u[j+1], q'[j] and earlier definitions.

Each formula goes through the stages of the one parser. Only what joins formulas is read here:
`=` in a definition, `least` and `largest`, `if` and `else`, and the signs and words of conditions.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from keyword import iskeyword
from typing import Literal

import sympy

from maxplus.algebra import written
from maxplus.algebra.entries import entries_in, entry, in_entries, shifted
from maxplus.algebra.expressions import Expr, looks_back, rational, require_tractable, summands
from maxplus.algebra.written import Written
from maxplus.errors import InputError, excerpt
from maxplus.models.model import Model
from maxplus.notation.commas import check_commas
from maxplus.notation.connectives import sign_of, with_symbols_as_words
from maxplus.notation.evaluation import Context, Evaluator, past_the_limit
from maxplus.notation.indices import indexed
from maxplus.notation.punctuation import closing_bracket, punctuate
from maxplus.notation.scope import Scope
from maxplus.notation.source import Source, plain_source
from maxplus.notation.statements import Statements
from maxplus.notation.syntax import arrange
from maxplus.notation.tokens import Token, parted, scan
from maxplus.notation.tree import Count, Mean, Name, Tree, ungrouped
from maxplus.proof.real import checker
from maxplus.proof.real.definitions import Definition
from maxplus.proof.real.hints.files import HintText
from maxplus.proof.real.statements import LocalStatement, Relation, Sign, both, either
from maxplus.rules.windows import cells_left

_EXTREMES: dict[str, Literal["least", "largest"]] = {"least": "least", "largest": "largest"}
_WORDS = {"if": "IF", "else": "ELSE", "otherwise": "ELSE", "not": "NOT", "\\neg": "NOT"}
_STRICT: dict[str, Sign] = {"<": "<", "\\lt": "<", ">": ">", "\\gt": ">"}
_SIGNS = ("EQUALS", "BOUND")
_FARTHEST = 12  # sites from j


@dataclass
class Hints:
    """Hints in entries. A sum is a linear combination of entries at time 0."""

    definitions: list[Definition] = field(default_factory=list)
    conditions: dict[HintText, LocalStatement] = field(default_factory=dict)
    sums: dict[HintText, Expr] = field(default_factory=dict)


def read_hints(
    texts: Sequence[HintText],
    model: Model,
    add: Callable[[Definition], Definition] = lambda definition: definition,
) -> Hints:
    """The hints about this model. `add` files each definition, perhaps under another name."""
    hints = Hints()
    names = {name: entry(name) for name in ("u", "q", *(["r"] * (model.density is not None)))}

    def define(definition: Definition) -> Expr:
        hints.definitions.append(add(definition))
        return hints.definitions[-1].symbol

    for hint in texts:
        scope = Scope("flux", model.neighbors, [name for name, _ in model.parameters])
        source = plain_source(hint.text, hint.place, scope.parameters)
        reader = _Reader(source, scope, names, define)
        try:
            if hint.kind == "definition":
                name, value = reader.definition(reader.tokens())
                names[name] = value
            elif hint.kind == "condition":
                hints.conditions[hint] = reader.condition(reader.tokens())
            else:
                hints.sums[hint] = reader.sum(reader.tokens())
        except RecursionError:
            raise past_the_limit(source) from None
    return hints


@dataclass
class _Reader:
    """Reads stretches of one hint's tokens."""

    source: Source
    scope: Scope
    names: dict[str, Expr]
    """The value at (0, 0) of each local function and each constant."""
    define: Callable[[Definition], Expr]
    letters: dict[str, str] = field(default_factory=dict)
    """The letters that the hint has used for the site and for the time."""

    def tokens(self) -> list[Token]:
        tokens = [x for x in scan(self.source, self.scope.parameters) if x.kind != "BREAK"]
        if not tokens:
            raise self.source.error(0, "there is no formula. Write one, or remove the quotes.")
        if late := re.search(r"\}'", self.source.text):  # the scanner would pass over it
            raise self.source.error(late.end() - 1, "put the prime on the name, as in u'_{j+1}.")
        closing_bracket(tokens, self.source)
        return [x._replace(kind=_WORDS.get(x.text, x.kind)) for x in tokens]

    def definition(self, tokens: Sequence[Token]) -> tuple[str, Expr]:
        (head, mark), *others = self._parted(tokens, ("EQUALS",))
        node = self._statements(head).all[0].node if others else None
        if not isinstance(node, Name):
            message = "a definition starts with a name and =, as in s[j] = u[j] + u[j+1]."
            raise self.source.error(tokens[0].start, message)
        name, body = self._new_name(node), tokens[tokens.index(mark[0]) + 1 :]
        if body[0].text in _EXTREMES and body[1:] and _is_bracketed(body[1:]):
            value = self.value(body[1:], "y")
            return name, self.define(Definition(name, value, _EXTREMES[body[0].text]))
        value = self.value(body, name)
        is_short = value.is_Symbol or not entries_in(value)
        return name, value if is_short else self.define(Definition(name, value))

    def sum(self, tokens: Sequence[Token]) -> Expr:
        """Each term gets a name, since the checker takes means of entries alone."""
        value = self.value(tokens, "G")
        times = {place.time for place in entries_in(value).values()}
        if times != {0}:
            message = "give what is summed over j at one time, as in max(0, u[j] - u[j+1])."
            raise self.source.error(tokens[0].start, message)
        terms = [
            rational(factor) * (atom if atom.is_Symbol else self.define(Definition("G", atom)))
            for factor, atom in summands(value)
            if entries_in(atom)
        ]
        return sympy.Add(*terms)

    def value(self, tokens: Sequence[Token], name: str) -> Expr:
        """A formula; or `x if condition else y`, which is defined under this name."""
        if _is_bracketed(tokens) and tokens[2:] and any(x.kind == "IF" for x in tokens):
            return self.value(tokens[1:-1], name)
        (first, mark), *others = self._parted(tokens, ("IF",))
        if not others:
            return self.formula(tokens)
        rest = tokens[tokens.index(mark[0]) + 1 :]
        (condition, mark), *others = self._parted(rest, ("ELSE",))
        otherwise = self.value(rest[rest.index(mark[0]) + 1 :], "y") if others else sympy.S.Zero
        value, where = self.formula(first), self.condition(condition)
        return self.define(Definition(name, value, "local", where, otherwise))

    def condition(self, tokens: Sequence[Token]) -> LocalStatement:
        tokens = with_symbols_as_words(tokens, self.source)
        for kind, join in (("OR", either), ("AND", both)):
            if len(parts := self._parted(tokens, (kind,))) > 1:
                return join(*(self.condition(part) for part, _ in parts))
        if tokens[0].kind == "NOT" and tokens[1:]:
            return self.condition(tokens[1:]).negated()
        if _is_bracketed(tokens) and tokens[2:]:
            return self.condition(tokens[1:-1])
        sides = self._parted(tokens, _SIGNS)
        if len(sides) == 1:
            message = "a condition needs a sign, as in u[j] > 0. The signs are <, <=, =, !=, >=, >."
            raise self.source.error(tokens[0].start, message)
        links = (
            Relation(self.formula(left), _sign(sign), self.formula(right))
            for (left, [sign]), (right, _) in pairwise(sides)
        )
        return both(*links)

    def formula(self, tokens: Sequence[Token]) -> Expr:
        statements = self._statements(tokens)
        value = _EntryEvaluator(statements, self).of_statement(statements.all[0]).expr
        require_tractable([value])
        return in_entries(value, -cells_left(self.scope.neighbors))

    def _statements(self, tokens: Sequence[Token]) -> Statements:
        """One formula, as the parser arranges it."""
        for token in tokens:
            if token.kind in (*_WORDS.values(), *_SIGNS, "AND", "OR"):
                raise self.source.error(
                    token.start,
                    f"'{token.text}' stands inside a formula. For a value that depends on a "
                    "condition, write x if condition else y as a definition or a sum of its own.",
                )
        tokens = punctuate(tokens, self.source, self.scope)
        check_commas(tokens, self.source, self.scope)
        text = arrange(tokens, self.source, self.scope)
        if text.marks:
            message = "a second formula starts here. Put each hint in quotes of its own."
            raise self.source.error(text.statements[1].start, message)
        return Statements(text, self.source, self.scope)

    def _parted(
        self, tokens: Sequence[Token], kinds: Sequence[str]
    ) -> list[tuple[list[Token], list[Token]]]:
        parts = list(parted(tokens, kinds))
        for part, mark in parts:
            if not part:
                word = (mark or tokens)[-1]
                raise self.source.error(word.start, f"'{word.text}' needs something on each side.")
        return parts

    def _new_name(self, head: Name) -> str:
        found = indexed(head)
        name = found.field if found else head.spelling
        is_at_origin = not (found.site.offset or found.time) if found else head.is_plain
        if not is_at_origin or not re.fullmatch("[A-Za-z][A-Za-z0-9]*", name):
            message = "name a definition with letters and digits, alone or with [j], as in G2[j]."
            raise self.source.error(head.start, message)
        taken = {*self.names, *self.scope.parameters, *checker.RESERVED, *checker.MEAN_OF}
        if name in {*taken, *_EXTREMES, "abs", "j"} or iskeyword(name):
            raise self.source.error(head.start, f"{name} has a meaning already. Use another name.")
        return name


class _EntryEvaluator(Evaluator):
    """The parser's evaluator, for which an indexed name is an entry of any known function."""

    def __init__(self, statements: Statements, reader: _Reader) -> None:
        super().__init__(statements)
        self._reader = reader

    def value(self, node: Tree, context: Context) -> Written:
        node = ungrouped(node)
        if isinstance(node, Mean | Count):
            raise self._unknown(node)
        if isinstance(node, Name):
            found = indexed(node)
            name = (found.field if found else node.stem).removesuffix("'")
            if name in self._reader.names:
                return written.symbol(self._named(node, self._reader.names[name]))
            if (not node.brackets and not self.scope.gives(node.spelling)) or (
                found and self.statements.as_indexed(node)
            ):
                raise self._unknown(node)
        value = super().value(node, context)
        if looks_back(value.expr) or self.lattice.places:
            raise self._unknown(node)
        return value

    def _named(self, name: Name, value: Expr) -> Expr:
        time = int(name.stem.endswith("'"))
        if name.is_plain and not name.subscript:
            return shifted(value, time, 0)
        if not entries_in(value):
            raise self.lattice.error(name, "is a constant. Write it with no index or brackets.")
        found = indexed(name)
        if found is None or abs(found.site.offset) > _FARTHEST:
            message = f"is not understood. Write an index from j-{_FARTHEST} to j+{_FARTHEST}."
            raise self.lattice.error(name, message)
        for axis, index in (("site", found.site), ("time", found.time)):
            if index and self._reader.letters.setdefault(axis, index.letter) != index.letter:
                known = self._reader.letters[axis]
                raise self.lattice.error(name, f"has another letter for the {axis} than {known}.")
        later = time + (found.time.offset if found.time else 0)
        if later not in (0, 1):
            message = "is at another time. A hint reads one step, u[j], and the next, u'[j]."
            raise self.lattice.error(name, message)
        return shifted(value, int(later), self.lattice.whole(found.site.offset, name))

    def _unknown(self, node: Tree) -> InputError:
        known = [x + "[j]" * bool(entries_in(value)) for x, value in self._reader.names.items()]
        return self.source.error(
            node.start,
            f"{excerpt(self.source.quote(node.start, node.end))} is not known here. A hint may use "
            f"{', '.join([*known, *self.scope.parameters])}, and what an earlier definition names. "
            "For an extreme over the cycle, define h = least(...) or M = largest(...).",
        )


def _is_bracketed(tokens: Sequence[Token]) -> bool:
    """Whether one pair of brackets holds all the rest."""
    return tokens[0].kind == "OPEN" and len(next(parted(tokens, ("CLOSE",)))[0]) == len(tokens) - 1


def _sign(token: Token) -> Sign:
    if token.kind == "EQUALS":
        return "=="
    weak = sign_of(token.text)
    return _STRICT.get(token.text, "!=") if weak is None else "<=" if weak == "<=" else ">="
