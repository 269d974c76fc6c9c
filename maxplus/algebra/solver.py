"""Deciding statements about max-plus expressions over the reals. Only this file knows z3."""

import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor

import sympy
import z3

from maxplus.algebra.expressions import Expr, evaluator, is_extremum, terms
from maxplus.errors import InputError, UndecidedError

SOLVER_SECONDS = 10.0
MAX_SECONDS = 10**6

Point = dict[Expr, Fraction]

_lock = threading.Lock()  # z3 is not safe across threads
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@dataclass(frozen=True)
class Domain:
    """Each of `cells` ranges over [0, capacity], and each parameter over all reals from 0 up."""

    cells: Sequence[Expr]
    capacity: Expr | None = sympy.S.One
    """None lets the cells range over all reals."""
    parameters: Sequence[Expr] = ()

    @property
    def symbols(self) -> list[Expr]:
        return [*self.parameters, *self.cells]

    @property
    def constraints(self) -> list[Expr]:
        """Expressions that are all non-negative exactly on the domain."""
        if self.capacity is None:
            return list(self.parameters)
        return [*self.symbols, *(self.capacity - cell for cell in self.cells)]


def require_seconds(seconds: float) -> None:
    if not 0 < seconds <= MAX_SECONDS:
        raise InputError(f"seconds is {seconds}; give a time above 0 and up to {MAX_SECONDS:,}.")


def find_positive(
    expressions: Sequence[Expr], domain: Domain, seconds: float = SOLVER_SECONDS
) -> Point | None:
    """A point of the domain where one of the expressions is above zero; None proves there is none.

    The point is checked in exact arithmetic, and moved to small denominators.
    Raises `UndecidedError` when the time is up.

    >>> from maxplus.algebra.expressions import CELLS, minimum
    >>> a = CELLS[0]
    >>> find_positive([minimum(a - sympy.S(1) / 3, 1 - a)], Domain([a]))
    {a: Fraction(1, 2)}
    """
    symbols = domain.symbols
    script = _script(expressions, domain)
    with _lock:
        values = _solve(script, len(symbols), seconds)
    if values is None:
        return None
    targets = [evaluator(expr, symbols) for expr in expressions]
    bounds = [evaluator(expr, symbols) for expr in domain.constraints]

    def holds(point: Sequence[Fraction]) -> bool:
        return all(bound(point) >= 0 for bound in bounds) and any(t(point) > 0 for t in targets)

    if not holds(values):
        raise UndecidedError("the solver's counterexample does not replay in exact arithmetic")
    return dict(zip(symbols, _rounded(values, holds), strict=True))


def find_nonzero(expr: Expr, domain: Domain, seconds: float = SOLVER_SECONDS) -> Point | None:
    """A point of the domain where the expression is not zero; None proves that it vanishes."""
    return None if expr == 0 else find_positive([expr, -expr], domain, seconds)


def _script(expressions: Sequence[Expr], domain: Domain) -> str:
    """SMT-LIB text. Names are numbered, so nothing that a user typed reaches the solver."""
    names = {symbol: f"x{index}" for index, symbol in enumerate(domain.symbols)}
    lines = [f"(declare-const {name} Real)" for name in names.values()]

    def total(expr: Expr) -> str:
        parts = (f"(* {_number(factor)} {atom(part)})" for factor, part in terms(sympy.S(expr)))
        return f"(+ 0.0 {' '.join(parts)})"

    def atom(part: Expr) -> str:
        if is_extremum(part) and part not in names:
            arguments = [total(argument) for argument in part.args]
            name = names[part] = f"m{len(names)}"
            beyond, within = (">=", "<=") if isinstance(part, sympy.Max) else ("<=", ">=")
            lines.append(f"(declare-const {name} Real)")
            lines.extend(f"(assert ({beyond} {name} {x}))" for x in arguments)
            lines.append(f"(assert (or {' '.join(f'({within} {name} {x})' for x in arguments)}))")
        return "1.0" if part == 1 else names[part]

    goals = " ".join([f"(> {total(expr)} 0.0)" for expr in expressions])
    bounds = [f"(assert (>= {total(expr)} 0.0))" for expr in domain.constraints]
    return "\n".join([*lines, *bounds, f"(assert (or false {goals}))"])


def _number(value: Fraction) -> str:
    size = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
    return f"(- {size})" if value < 0 else size


def _solve(script: str, count: int, seconds: float) -> list[Fraction] | None:
    context = z3.Context()
    solver = z3.SimpleSolver(ctx=context)
    solver.set("timeout", max(1, min(int(seconds * 1000), 2**31)))
    solver.from_string(script)
    # z3 takes Ctrl-C for itself meanwhile, and hands back a handler that no longer wakes a wait.
    takes_interrupts = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    solver.set("ctrl_c", takes_interrupts)
    start = time.monotonic()
    answer = solver.check()
    if takes_interrupts:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if answer == z3.unsat:
        return None
    if answer != z3.sat:
        stopped = solver.reason_unknown() in ("canceled", "interrupted from keyboard")
        if takes_interrupts and stopped and time.monotonic() - start < 0.9 * seconds - 0.01:
            raise KeyboardInterrupt
        raise UndecidedError(f"the solver reached its time limit of {seconds:g} s")
    model = solver.model()
    found = (model.eval(z3.Real(f"x{i}", context), model_completion=True) for i in range(count))
    return [Fraction(value.as_fraction()) for value in found]


def _rounded(point: list[Fraction], holds: Callable[[Sequence[Fraction]], bool]) -> list[Fraction]:
    """A nearby point that a reader can redo by hand."""
    for _ in range(2):  # one coordinate's move can free another's
        for index, value in enumerate(point):
            options = [Fraction(0), Fraction(1)]
            for denominator in (1, 2, 3, 4, 5, 10, 100, 1000, 10_000):
                if denominator < value.denominator:
                    below = floor(value * denominator)
                    options += [Fraction(below, denominator), Fraction(below + 1, denominator)]
            trials = ([*point[:index], option, *point[index + 1 :]] for option in options)
            point = next(filter(holds, trials), point)
    return point
