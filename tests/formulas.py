"""Hypothesis strategies for formulas, as text that Python itself can evaluate."""

from fractions import Fraction

from hypothesis import strategies as st


def formulas(letters="abcd", factors=("2", "3"), constants=("0", "1", "2", "(1/2)", "(1/3)")):
    leaves = st.sampled_from([*letters, *letters, *constants])

    def grown(inner):
        arguments = st.lists(inner, min_size=2, max_size=3).map(", ".join)
        return st.one_of(
            st.builds("{}({})".format, st.sampled_from(["max", "min"]), arguments),
            st.builds("({} {} {})".format, inner, st.sampled_from("+-"), inner),
            st.builds("{}*{}".format, st.sampled_from(factors), inner),
        )

    return st.recursive(leaves, grown, max_leaves=10)


def rings(largest=9):
    def on_grid(m):
        cells = st.integers(0, m).map(lambda k: Fraction(k, m))
        return st.lists(cells, min_size=1, max_size=largest).map(tuple)

    return st.integers(1, 11).flatmap(on_grid)


def random_formula(chance, letters, depth=3):
    """The same kind of formula from a seeded `random.Random`, for tests that must compile each."""
    if depth == 0 or chance.random() < 0.1:
        return chance.choice([*letters, *letters, "1", "(1/2)", "(2/3)"])
    parts = [random_formula(chance, letters, depth - 1) for _ in range(3)]
    form = chance.choice(
        ["max({}, {})", "min({}, {}, {})", "({} + {})", "({} - {})", "2*min({}, {})"]
    )
    return form.format(*parts)


def random_condition(chance, depth):
    """A diagram of equations and bounds, with `and`, `or` and some brackets."""
    if depth == 0:
        sides = chance.sample(["Q", "rho1", "1 - rho2", "min(rho1, rho2)", "-max(Q, 1/2)", "0"], 2)
        return chance.choice([" = ", " <= ", " >= "]).join(sides)
    parts = [random_condition(chance, chance.randrange(depth)) for _ in range(2)]
    grouped = [chance.choice(["{}", "({})"]).format(part) for part in parts]
    return chance.choice([" and ", " or "]).join(grouped)
