"""Phrases that the survey and the stages of the search share."""

from fractions import Fraction

from maxplus.errors import command
from maxplus.models.model import Model

WHY_DOUBLES = "the flux has fractional coefficients, so denominators can grow with every step"


def densities(model: Model) -> str:
    """What Q is taken as a function of."""
    return "(rho1, rho2)" if model.has_second_density else "rho1"


def values_on(spacing: Fraction) -> str:
    """What to call the values on a grid."""
    return "whole numbers" if spacing == 1 else f"multiples of {spacing}"


def way_to_a_formula(model: Model) -> list[str]:
    """For a binary rule with no diagram, a sentence that says how to get one."""
    rule = model.law.binary_rule
    if not rule or model.diagram is not None or model.density is not None:
        return []
    options = {} if rule.name else {"neighbors": rule.neighbors}
    way = command("prove", rule.name or str(rule.number), **options)
    return [f"To find the census's formula for this rule, or else bounds, and prove it: {way}."]
