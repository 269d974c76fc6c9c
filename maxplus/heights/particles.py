"""The Lagrange form: where each particle goes, as the dual of a max-min form in heights.

Count heights in particles, and number the particles from left to right, so that particle i lies
before site j exactly when F[j] >= i. With x[i] its site, and for a whole c,

    F[j + k] + c >= i   exactly when   x[i - c] - k < j.

A maximum of minima is at least i when all the arguments of some minimum are. So F'[j] >= i exactly
when the *minimum* of the *maxima* of those x[i - c] - k is below j, for every j: that is x'[i].
"""

from fractions import Fraction

import sympy

from maxplus.algebra.domain import keeps_grid
from maxplus.algebra.expressions import Expr, maximum, minimum, rational, substitute
from maxplus.algebra.printing import to_latex, to_text
from maxplus.heights.max_min import MaxMinForm
from maxplus.heights.window import IndexedFormula, height, index_text


def lagrange_form(form: MaxMinForm, mass: Fraction, empty_flux: Expr) -> IndexedFormula | None:
    """The new site of particle i; None unless each argument is one height and whole particles.

    Parameters
    ----------
    form
        The new height. Its parameters must be multiples of the mass.
    mass
        What one particle adds to a cell.
    empty_flux
        The flux on empty cells. It moves nothing, and left in, it would renumber the particles.

    Examples
    --------
    >>> from maxplus.heights.tabulated import form_of_rule
    >>> from maxplus.rules.rule import Rule
    >>> lagrange_form(form_of_rule(Rule(3, 184)), Fraction(1), 0).text
    'min(x[i] + 1, x[i+1] - 1)'
    """
    duals: dict[Expr, tuple[Expr, int]] = {}  # which particle, from i, and how far beyond its site
    for argument in (argument for arguments in form.minima for argument in arguments):
        offset, *others = (k for k in form.window.offsets if argument.has(height(k)))
        constant = argument - height(offset) + empty_flux
        if others or not keeps_grid(constant, mass):
            return None
        duals[argument] = -constant / rational(mass), -offset

    particles = sorted({particle for particle, _ in duals.values()}, key=_place_in_line)
    sites = {particle: sympy.Symbol(f"#{rank:04}") for rank, particle in enumerate(particles)}
    targets = {x: sites[particle] + beyond for x, (particle, beyond) in duals.items()}
    new_site = minimum(*(maximum(*(targets[x] for x in arguments)) for arguments in form.minima))

    text = {site: f"x[{index_text('i', to_text(k))}]" for k, site in sites.items()}
    latex = {site: f"x_{{{index_text('i', to_latex(k))}}}^{{n}}" for k, site in sites.items()}
    indexed = {site: sympy.IndexedBase("x")[sympy.Symbol("i") + k] for k, site in sites.items()}
    shown = to_text(new_site, names=text), to_latex(new_site, names=latex)
    return IndexedFormula(*shown, substitute(new_site, indexed))


def _place_in_line(particle: Expr) -> tuple[Expr, str]:
    """Orders the particles as they stand when every parameter is 1."""
    return substitute(particle, dict.fromkeys(particle.free_symbols, 1)), to_text(particle)
