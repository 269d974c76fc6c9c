"""A diagram: a formula for Q, or equations and bounds that are joined by `and` and `or`."""

import re
from collections.abc import Sequence
from dataclasses import replace

import sympy

from maxplus.algebra import written
from maxplus.algebra.expressions import FLOW, RHO1, RHO2
from maxplus.algebra.written import AnyWritten, Written, WrittenComparison
from maxplus.notation.connectives import sign_of
from maxplus.notation.evaluation import Context, Evaluator
from maxplus.notation.scope import FLOW_NAMES, density_index
from maxplus.notation.statements import Statement, Statements
from maxplus.notation.syntax import ParsedText
from maxplus.notation.tree import Bounded, Equated, Name, Tree, names_in, ungrouped


def diagram(text: ParsedText, statements: Statements) -> AnyWritten:
    """The text as a diagram. A lone equation that is solved for Q gives its formula."""
    _refuse_product_like_pattern(statements)
    claims = statements.unused or statements.all[-1:]
    for claim in claims[1:]:
        if text.marks[claim.number - 1].kind not in ("OR", "AND"):
            message = "join the equations of a diagram with 'or', or with 'and' if all must hold."
            raise statements.source.error(claim.node.start, message)
    evaluator = Evaluator(statements)
    flow_letter = _letter_for_flow(claims, statements)
    if flow_letter:
        evaluator.aliases[flow_letter] = written.symbol(FLOW)
        statements.scope.note(f"{flow_letter} is read as the mean flux Q")
    if not text.alternatives and claims[0].name != flow_letter:
        _refuse_redefinition(claims[0], statements)
    _refuse_bare_formulas(text, claims, statements)
    groups: list[list[WrittenComparison]] = []
    for claim in claims:
        if not groups or text.marks[claim.number - 1].kind == "OR":
            groups.append([])
        groups[-1].append(_comparison(claim, evaluator))
    found = written.relations(groups)
    if isinstance(found.expr, sympy.Eq):
        left, _, right = found.alternatives[0][0]
        for flow, formula in ((left, right), (right, left)):
            if flow.expr == FLOW and FLOW not in formula.expr.free_symbols:
                return formula
    return found


def _comparison(claim: Statement, evaluator: Evaluator) -> WrittenComparison:
    if not isinstance(claim.node, Bounded):
        left, right = _sides(claim, evaluator)
        return WrittenComparison(left, "==", right)
    sides = (_without_densities(side, claim, evaluator.statements) for side in claim.node.parts())
    left, right = (evaluator.value(side, Context(claim)) for side in sides)
    return WrittenComparison(left, "<=" if sign_of(claim.node.sign) == "<=" else ">=", right)


def _without_densities(side: Tree, claim: Statement, statements: Statements) -> Tree:
    """The side `Q(rho1, rho2)` of a bound is Q."""
    if isinstance(side, Name) and side.arguments and not statements.definition(side, claim):
        names = [x.spelling for x in side.arguments if isinstance(x, Name) and x.is_plain]
        are_densities = len(names) == len(side.arguments) and None not in map(density_index, names)
        if (
            are_densities
            and side.spelling in FLOW_NAMES
            and not statements.scope.parameter(side.spelling)
        ):
            return replace(side, brackets=())
    return side


def _refuse_bare_formulas(
    text: ParsedText, claims: Sequence[Statement], statements: Statements
) -> None:
    """Among equations and `or`, a formula F is Q = F. In `Q <= x or y` it might be Q <= y."""
    has_and = any(mark.kind == "AND" for mark in text.marks)
    if has_and or any(isinstance(claim.node, Bounded) for claim in claims):
        for claim in claims:
            if not isinstance(claim.node, Bounded) and len(_typed_sides(claim.node)) == 1:
                message = "this formula has no sign. Put Q =, Q <= or Q >= before it."
                raise statements.source.error(claim.node.start, message)


def _refuse_product_like_pattern(statements: Statements) -> None:
    """With the pattern 1*10, `rho1*10` has two readings."""
    source, pattern = statements.source, statements.scope.pattern
    if pattern and pattern.text.startswith("1*1"):
        written = rf"(?i)(rho\]?|ρ)_?{re.escape(pattern.text)}(?![\d.])"
        if match := re.search(written, source.text):
            message = (
                "this could be a product or the pattern's density. Write rho2 for the density."
            )
            raise source.error(match.start(), message)


def _sides(claim: Statement, evaluator: Evaluator) -> Sequence[Written]:
    """The two sides of one equation."""
    source, scope = evaluator.source, evaluator.scope
    sides = _typed_sides(claim.node)
    if len(sides) > 2:
        raise source.error(sides[2].start, "an equation has only two sides.")
    if len(sides) == 2 and not claim.arguments:
        if claim.name in evaluator.aliases:
            return [written.symbol(FLOW), evaluator.of_statement(claim)]
        return [evaluator.value(side, Context(claim)) for side in sides]
    if claim.name not in ("Q", None):
        scope.note(f"{claim.name} is read as the mean flux Q")
    formula = evaluator.of_statement(claim, _densities(claim, evaluator))
    if FLOW in formula.expr.free_symbols:
        raise source.error(claim.node.start, "a formula for Q cannot use Q. Add '= ...'.")
    return [written.symbol(FLOW), formula]


def _typed_sides(node: Tree) -> Sequence[Tree]:
    node = ungrouped(node)
    if isinstance(node, Name) and node.spelling.split(".")[-1] == "Eq" and node.arguments[1:]:
        return node.arguments
    return node.sides if isinstance(node, Equated) else [node]


def _letter_for_flow(claims: Sequence[Statement], statements: Statements) -> str | None:
    """Another author's letter for Q. Beside Q or a third letter, it may be a slip."""
    names = [claim.name for claim in claims]
    for claim in claims:
        sides = claim.node.parts() if isinstance(claim.node, Bounded) else ()
        alone = [side for side in sides if isinstance(side, Name)]
        names += [side.spelling for side in alone if not statements.definition(side, claim)]
    letters = {x for x in names if x in FLOW_NAMES and not statements.scope.gives(str(x))}
    uses_q = any(name.spelling == "Q" for claim in claims for name in names_in(claim.node))
    return letters.pop() if len(letters) == 1 and not uses_q else None


def _refuse_redefinition(claim: Statement, statements: Statements) -> None:
    """After `s = rho1`, the statement `s = min(s, 1 - rho1)` has two readings."""
    if claim.head and not claim.arguments and statements.definition(claim.head, claim):
        raise statements.source.error(
            claim.head.start,
            f"this could give {claim.name} a new value, or be an equation that it satisfies. "
            f"Write Q = ... for the flux, or 0 = {claim.name} - (...) for an equation.",
        )


def _densities(claim: Statement, evaluator: Evaluator) -> list[Written]:
    """The values for the arguments of `Q(rho1, rho2)`; those of `Q(x, y)` go by their order."""
    scope = evaluator.scope
    names = [argument.spelling for argument in claim.arguments]
    values = {name: scope.symbol(name) for name in names if scope.gives(name)}
    free = [density for density in (RHO1, RHO2) if density not in values.values()]
    for argument in claim.arguments:
        if argument.spelling not in values:
            if not free:
                raise evaluator.source.error(argument.start, scope.unknown(argument.spelling))
            values[argument.spelling] = free.pop(0)
            scope.note(f"{argument.spelling} is read as {values[argument.spelling]}")
    return [written.symbol(values[name]) for name in names]
