"""The kinds of step in a proof for real cells, and what each adds to what is known of a cycle.

docs/real-proofs.md proves each kind sound. The search builds these; the checker reads their JSON.
"""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from maxplus.algebra.entries import cells_between, entry
from maxplus.algebra.expressions import FLOW, RHO1, Expr
from maxplus.proof.real.definitions import Definition
from maxplus.proof.real.statements import LocalStatement, Relation, Use, stating

Question: TypeAlias = tuple[Use, ...]
"""Statements that must never hold together."""
Direction: TypeAlias = Literal["backward", "forward"]
Side: TypeAlias = Literal["left", "right"]

DIRECTIONS: tuple[Direction, ...] = ("backward", "forward")
SIDES: tuple[Side, ...] = ("left", "right")


@dataclass(frozen=True)
class Premises:
    """What the local queries of a step assume, beside the model."""

    using: tuple[Use, ...] = ()
    history: int = 0
    """The state at time 0 is the image of a state this many steps earlier."""


@dataclass(frozen=True)
class Known:
    """What is known of the cycle at one step of a proof."""

    facts: tuple[LocalStatement, ...] = ()
    """These hold at every time and site."""
    of_means: tuple[LocalStatement, ...] = ()
    """These hold once each entry is replaced by its mean."""

    def and_everywhere(self, fact: LocalStatement) -> "Known":
        return Known((*self.facts, fact), self.of_means)

    def and_on_average(self, relation: LocalStatement) -> "Known":
        return Known(self.facts, (*self.of_means, relation))


@dataclass(frozen=True, kw_only=True)
class _Explained:
    """Words for the reader, where the kind of a step does not say why it is taken."""

    title: str = field(default="", compare=False)
    meaning: str = field(default="", compare=False)
    """Whole sentences. Formulas stand between backticks."""


@dataclass(frozen=True)
class Everywhere(_Explained):
    """A condition follows from facts that hold everywhere, so it holds everywhere too."""

    condition: LocalStatement
    premises: Premises = Premises()

    def questions(self) -> list[Question]:
        return [(Use(self.condition.negated()),)]

    def after(self, known: Known) -> Known:
        return known.and_everywhere(self.condition)


@dataclass(frozen=True)
class Average(_Explained):
    """A linear relation holds everywhere, and so it holds for the means."""

    relation: Relation
    premises: Premises = Premises()

    def questions(self) -> list[Question]:
        return [(Use(self.relation.negated()),)]

    def after(self, known: Known) -> Known:
        return known.and_on_average(self.relation)


@dataclass(frozen=True)
class Squeeze(_Explained):
    """low <= high everywhere, and their means are equal; so low = high everywhere."""

    low: Expr
    high: Expr
    premises: Premises = Premises()

    @property
    def inequality(self) -> Relation:
        return stating(self.low, "<=", self.high)

    @property
    def equation(self) -> Relation:
        return stating(self.low, "==", self.high)

    def questions(self) -> list[Question]:
        return [(Use(self.inequality.negated()),)]

    def after(self, known: Known) -> Known:
        return known.and_everywhere(self.equation)


@dataclass(frozen=True)
class Attained(_Explained):
    """An extreme is attained somewhere. What follows there of the constants alone, is true."""

    extreme: Definition
    condition: LocalStatement
    premises: Premises = Premises()

    def questions(self) -> list[Question]:
        is_attained = stating(self.extreme.value, "==", self.extreme.symbol)
        return [(Use(is_attained), Use(self.condition.negated()))]

    def after(self, known: Known) -> Known:
        return known.and_everywhere(self.condition).and_on_average(self.condition)


@dataclass(frozen=True)
class HeightComparison(_Explained):
    """Heights on one side of a line of slope rho1 stay there, as the line falls by `bound`."""

    side: Literal["below", "above"]
    bound: Expr
    premises: Premises = Premises()

    def after(self, known: Known) -> Known:
        return known.and_on_average(
            stating(FLOW, ">=" if self.side == "below" else "<=", self.bound)
        )


@dataclass(frozen=True)
class _Split(_Explained):
    """A condition travels at `speed`. Where it occurs, the steps of `case` give the diagram.

    After this step it holds nowhere.
    """

    condition: LocalStatement
    speed: int
    direction: Direction

    def travel(self) -> Question:
        """The condition at one end of a step along its line, and not at the other."""
        start, end = (0, 0), (1, self.speed)
        if self.direction == "backward":
            start, end = end, start
        return Use.at(self.condition, *start), Use.at(self.condition.negated(), *end)

    def after(self, known: Known) -> Known:
        return known.and_everywhere(self.condition.negated())


@dataclass(frozen=True)
class CharacteristicSplit(_Split):
    """Along the line, q is the local form of a plane. So Q = speed * rho1 + offset in the case."""

    offset: Expr
    case: tuple["Step", ...] = ()
    premises: Premises = Premises()

    @property
    def plane(self) -> Relation:
        return stating(FLOW, "==", self.speed * RHO1 + self.offset)

    def questions(self) -> list[Question]:
        other_flux = stating(entry("q"), "!=", self.offset + cells_between(-self.speed, 0))
        later = Use.at(self.condition, 1, self.speed)
        return [self.travel(), (Use(self.condition), later, Use(other_flux))]

    def within(self, known: Known) -> Known:
        """What is known at the start of `case`."""
        return known.and_on_average(self.plane)


@dataclass(frozen=True)
class SpreadSplit(_Split):
    """The condition passes to the next site on one side too. So in the case it holds everywhere."""

    side: Side
    case: tuple["Step", ...] = ()
    premises: Premises = Premises()

    def questions(self) -> list[Question]:
        beside = Use.at(self.condition.negated(), 0, -1 if self.side == "left" else 1)
        return [self.travel(), (Use(self.condition), beside)]

    def within(self, known: Known) -> Known:
        """What is known at the start of `case`."""
        return known.and_everywhere(self.condition)


Split: TypeAlias = CharacteristicSplit | SpreadSplit
LocalStep: TypeAlias = Everywhere | Average | Squeeze | Attained | Split
"""A step whose claims are `questions` about a patch of space-time."""
Step: TypeAlias = LocalStep | HeightComparison
