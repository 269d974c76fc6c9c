"""Max, min and the functions made of them, under the names that each dialect gives them.

Errors are raised without a place; the caller adds it.
"""

from collections.abc import Sequence

import sympy

from maxplus.algebra import written
from maxplus.algebra.written import Written
from maxplus.errors import InputError
from maxplus.notation.tree import Brackets, Equated, Name, Numeral, Tree, ungrouped
from maxplus.support.wording import counted, listed

_SPELLINGS = {
    "max": ("max", "maximum", "fmax", "amax", "maximum.reduce", "fmax.reduce"),
    "min": ("min", "minimum", "fmin", "amin", "minimum.reduce", "fmin.reduce"),
    "abs": ("abs", "absolute", "fabs", "realabs"),
    "ramp": ("ramp", "relu"),
    "clip": ("clip", "clamp"),
    "ratio": ("rational", "fraction"),
    "number": ("integer", "s"),
    "reduce": ("reduce",),
    "roll": ("roll", "circshift", "rotateright"),
    "roll left": ("rotateleft",),
}
_FUNCTIONS = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_ARGUMENT_COUNTS = {"abs": 1, "ramp": 1, "number": 1, "ratio": 2, "clip": 3}
_ARRAY_LIBRARIES = ("np", "numpy", "jnp")
_CLIP_ARGUMENTS = ("a", "min", "max")
_ROLL_ARGUMENTS = ("a", "shift", "axis")
ROLLS = ("roll", "roll left")


def _library_and_name(name: Name) -> tuple[str, str]:
    library, dot, rest = name.spelling.replace("::", ".").partition(".")
    if not dot or (rest == "reduce" and library != "functools"):
        return "", name.spelling.lower()
    return library, rest.lower()


def function_named(name: Name) -> str | None:
    """Which of the known functions this is."""
    if name.spelling == "s":  # SymPy's S(1)/3 has a capital, and s(j) may be a field
        return None
    return _FUNCTIONS.get(_library_and_name(name)[1])


def operands(call: Name) -> tuple[str, Sequence[Tree]]:
    """The function that is called, and the nodes whose values it takes."""
    function, arguments = str(function_named(call)), list(call.brackets[0].members)
    if function == "reduce":  # functools.reduce(numpy.minimum, [a, b])
        folded = function_named(arguments[0]) if isinstance(arguments[0], Name) else None
        if folded not in ("max", "min") or len(arguments) != 2:
            raise InputError("reduce is read with max or min and one list. Write max(a, b).")
        return folded, _members(arguments[1:])
    if function in ("max", "min"):
        arguments = _numpy_arguments(call, arguments)
    elif function == "clip":
        return _clip_operands(call)
    elif function == "roll":
        if len(_members(arguments)) != len(arguments):  # circshift(u, [0 1]) shifts along two axes
            raise InputError(f"{call.spelling} is read with one shift. Give it a whole number.")
        given = _by_name(call, _ROLL_ARGUMENTS)
        return function, [given[name] for name in ("a", "shift") if name in given]
    return function, _members(arguments)


def roll_axis(call: Name) -> Tree | None:
    """The axis along which a call of `roll` moves its array, if it names one."""
    return _by_name(call, _ROLL_ARGUMENTS).get("axis")


def _by_name(call: Name, names: Sequence[str]) -> dict[str, Tree]:
    """The arguments of a function that takes these, by their place or as keywords."""
    given: dict[str, Tree] = {}
    for place, argument in enumerate(_members(call.brackets[0].members)):
        name = names[place] if place < len(names) else ""
        if isinstance(argument, Equated):
            keyword, argument = argument.sides[0], argument.sides[-1]
            name = keyword.spelling.removeprefix("a_") if isinstance(keyword, Name) else ""
        if name not in names or name in given:
            raise InputError(
                f"{call.spelling} is read with {listed(names)}, once each, and no more."
            )
        given[name] = argument
    return given


def _clip_operands(call: Name) -> tuple[str, Sequence[Tree]]:
    """With a bound that is None, or with just one keyword, `clip` is a max or a min."""
    given = _by_name(call, _CLIP_ARGUMENTS)
    nodes = [given[name] for name in _CLIP_ARGUMENTS if name in given]
    bounds = [name for name in ("min", "max") if name in given and not _is_none(given[name])]
    is_explicit = len(given) == 3 or any(isinstance(x, Equated) for x in call.arguments)
    if len(bounds) == 1 and "a" in given and is_explicit:
        return "max" if bounds == ["min"] else "min", [given["a"], given[bounds[0]]]
    return "clip", nodes


def _is_none(node: Tree) -> bool:
    return isinstance(node, Name) and node.spelling == "None"


def _numpy_arguments(call: Name, arguments: list[Tree]) -> list[Tree]:
    """NumPy takes an axis after the list of `max`, and an output after the pair of `maximum`."""
    library, name = _library_and_name(call)
    if library not in _ARRAY_LIBRARIES and not name.endswith(".reduce"):
        return arguments
    if name in ("maximum", "minimum", "fmax", "fmin"):
        if len(arguments) != 2 or len(_members(arguments)) != 2:
            raise InputError(
                f"{call.spelling} compares two values, and NumPy takes a third as the place for "
                f"the result. To compare them all, write {function_named(call)}(...)."
            )
        return arguments
    values, *rest = arguments
    if rest and (len(_members([values])) == 1 or len(rest) > 1 or not _is_first_axis(rest[0])):
        raise InputError(
            f"NumPy takes the second argument of {call.spelling} as an axis, and not as a value. "
            f"To compare them all, write {function_named(call)}(...)."
        )
    return [values]


def spans_whole_array(call: Name) -> bool:
    """Whether this max or min, given arrays, makes one number of all their cells."""
    library, name = _library_and_name(call)
    has_no_axis = library in _ARRAY_LIBRARIES and name in ("max", "min", "amax", "amin")
    return len(call.arguments) == 1 and (has_no_axis or len(_members(call.arguments)) == 1)


def _is_first_axis(node: Tree) -> bool:
    if isinstance(node, Equated) and isinstance(key := node.sides[0], Name):
        return key.spelling == "axis" and _is_first_axis(node.sides[1])
    return isinstance(node, Numeral) and node.text == "0"


def _members(arguments: Sequence[Tree]) -> list[Tree]:
    """The arguments, with each list among them opened."""
    found: list[Tree] = []
    for argument in arguments:
        inner = ungrouped(argument)
        if isinstance(inner, Name) and _library_and_name(inner)[1] in ("array", "stack"):
            found += _members(inner.arguments) or [argument]
        elif isinstance(inner, Brackets) and (inner.opening != "(" or len(arguments) == 1):
            found += _members(inner.members)
        else:
            found.append(argument)
    return found


def apply(function: str, spelling: str, values: Sequence[Written]) -> Written:
    """The value of a known function, which was typed as `spelling`."""
    if function in ("max", "min"):
        return written.extreme(sympy.Max if function == "max" else sympy.Min, values)
    require_count(spelling, _ARGUMENT_COUNTS[function], len(values))
    if function == "abs":
        return written.extreme(sympy.Max, [values[0], written.scaled(-1, values[0])])
    if function == "ramp":
        return written.extreme(sympy.Max, [values[0], written.number(0)])
    if function == "clip":
        value, low, high = values
        return written.extreme(sympy.Min, [written.extreme(sympy.Max, [value, low]), high])
    constants = [value.constant for value in values]
    if None in constants or 0 in constants[1:]:
        raise InputError(f"{spelling} makes a number. Give it numbers, and no divisor of zero.")
    return written.product([(values[0], 1), (values[1], -1)]) if function == "ratio" else values[0]


def require_count(spelling: str, wanted: int, given: int) -> None:
    """Refuse a call with the wrong number of arguments."""
    if given != wanted:
        raise InputError(f"{spelling} takes {counted(wanted, 'argument')}, and is given {given}.")
