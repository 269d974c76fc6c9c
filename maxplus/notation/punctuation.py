"""The marks whose meaning depends on their neighbors: brackets, bars, line breaks and gaps."""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from maxplus.algebra.expressions import MAX_NESTING
from maxplus.errors import LimitError
from maxplus.notation.assignments import with_assignments_plain
from maxplus.notation.scope import Scope
from maxplus.notation.source import Source
from maxplus.notation.tokens import Token

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPERANDS = {"NUMBER", "NAME", "DENSITY", "COUNT"}
_STARTS_OPERAND = _OPERANDS | {"OPEN", "OPEN_BAR", "FRACTION", "AVERAGE"}
_ENDS_OPERAND = _OPERANDS | {"CLOSE", "CLOSE_BAR", "PART"}
_STARTS_STATEMENT = {"DEF", "RETURN", "FUNCTION", "END"}
_ENDS_STATEMENT = {"SEPARATOR", "COMMA", "PERIOD", "COLON"}
_HEAD_MARKS = ("EQUALS", "UNPACKS", "BOUND")
_LOOKAHEAD = 2000  # tokens; it keeps the time linear in the length of the text


def punctuate(tokens: Sequence[Token], source: Source, scope: Scope) -> list[Token]:
    """The tokens as the grammar takes them."""
    closing_bracket(tokens, source)
    _refuse_repeated_minus(tokens, source)
    tokens = _with_bars_paired(_without_inner_breaks(tokens), source)
    if any(token.kind == "WHOLE_AXIS" for token in tokens):
        scope.note("the index : is read as running over separate rings")
        tokens = [token for token in tokens if token.kind != "WHOLE_AXIS"]
    tokens = with_assignments_plain(_with_rows_separated(tokens, source, scope), source, scope)
    tokens = _with_statements_separated(tokens, source, scope)
    if not tokens:
        raise source.error(0, "there is no formula. Write one such as min(a + d, b, 1 - c).")
    return tokens


def closing_bracket(tokens: Sequence[Token], source: Source) -> dict[int, int]:
    """For the number of each opening bracket among the tokens, that of its partner."""
    opened: list[int] = []
    partners = {}
    for number, token in enumerate(tokens):
        if token.kind == "OPEN":
            opened.append(number)
            if len(opened) > MAX_NESTING:
                message = f"brackets nest past the limit of {MAX_NESTING} levels. Flatten them."
                raise LimitError(str(source.error(token.start, message)))
        elif token.kind == "CLOSE":
            if not opened:
                raise source.error(token.start, f"this '{token.text}' closes nothing. Remove it.")
            wanted = _CLOSERS[tokens[opened[-1]].text]
            if token.text != wanted:
                raise source.error(
                    token.start, f"'{token.text}' stands where '{wanted}' is needed."
                )
            partners[opened.pop()] = number
    if opened:
        token = tokens[opened[-1]]
        message = f"this '{token.text}' is never closed. Add '{_CLOSERS[token.text]}'."
        raise source.error(token.start, message)
    return partners


def _refuse_repeated_minus(tokens: Sequence[Token], source: Source) -> None:
    """Some typesetters repeat a sign after a line break. Quoting may have halved its backslash."""
    for first, second in pairwise(token for token in tokens if token.kind != "BREAK"):
        if first.text == second.text == "-" and source.text[first.end : second.start].strip(" \t"):
            message = (
                "this could repeat the minus before the break, or make it a plus. Keep one sign."
            )
            raise source.error(second.start, message)


def _without_inner_breaks(tokens: Sequence[Token]) -> list[Token]:
    """Within brackets a line break means nothing, and nor does a comma that ends a list.

    The comma of `min(b,)` stays and is refused, since an argument has probably been lost.
    """
    kept: list[Token] = []
    commas: list[int] = []  # how many each open bracket has had
    after_break = False
    for token in tokens:
        if token.kind == "OPEN":
            commas.append(0)
        elif token.kind == "COMMA" and commas:
            commas[-1] += 1
        elif token.kind == "CLOSE":
            is_list = commas.pop() > 1
            if kept[-1].kind == "COMMA" and (is_list or after_break):
                kept.pop()
        if token.kind != "BREAK" or not (commas or after_break):
            kept.append(token)
        after_break = token.kind == "BREAK"
    return kept


def _with_bars_paired(tokens: Sequence[Token], source: Source) -> list[Token]:
    """A plain bar opens an absolute value, closes one, or is the `or` between two equations."""
    result: list[Token] = []
    opened: list[Token] = []
    for number, token in enumerate(tokens):
        if token.kind == "BAR":
            before = next((x for x in reversed(result) if x.kind != "BREAK"), None)
            ahead = tokens[number + 1 : number + _LOOKAHEAD]
            if before is None or before.kind not in _ENDS_OPERAND:
                if before == Token("OR", "|", token.start - 1, token.start):
                    continue  # the second half of ||
                kind = "OPEN_BAR"
            elif opened and opened[-1].kind == "OPEN_BAR":
                multiplies = (
                    _may_be_coefficient(before) and ahead and ahead[0].kind in _STARTS_OPERAND
                )
                kind = "OPEN_BAR" if multiplies else "CLOSE_BAR"
            else:
                kind = "OPEN_BAR" if opened or _follows_coefficient(before, token, ahead) else "OR"
            token = token._replace(kind=kind)
        if token.kind in ("OPEN", "OPEN_BAR"):
            opened.append(token)
        elif token.kind in ("CLOSE", "CLOSE_BAR"):
            if token.kind == "CLOSE" and opened[-1].kind == "OPEN_BAR":
                break
            if not opened or (token.kind, opened.pop().kind) == ("CLOSE_BAR", "OPEN"):
                raise source.error(token.start, "this bar closes nothing. Remove it.")
        result.append(token)
    if opened:
        raise source.error(
            opened[-1].start, "this bar is never closed. Add one, or write abs(...)."
        )
    return result


def _may_be_coefficient(token: Token) -> bool:
    return token.kind == "NUMBER" or token.text == "}"


def _follows_coefficient(before: Token, bar: Token, ahead: Sequence[Token]) -> bool:
    """Whether this is the first bar of `2|a - b|`, rather than that of `Q = 2 | rho1 = 0`."""
    if not _may_be_coefficient(before):
        return False
    doubled = bool(ahead) and ahead[0].kind == "BAR" and ahead[0].start == bar.end
    same_side = takewhile(lambda token: token.kind != "EQUALS", ahead[doubled:])
    bars = sum(token.kind == "BAR" for token in same_side) + doubled
    return bars % 2 == 1 and bars > doubled


def _with_rows_separated(tokens: Sequence[Token], source: Source, scope: Scope) -> list[Token]:
    """In MATLAB's `max([0 a+b-1])` and `min([b; 1-c])`, gaps and semicolons are commas."""
    partners = closing_bracket(tokens, source)
    commas: set[int] = set()
    for first, last in partners.items():
        call = [token.text for token in tokens[max(0, first - 2) : first + 1]]
        if call not in (["max", "(", "["], ["min", "(", "["]) or partners[first - 1] != last + 1:
            continue
        members, number = [], first + 1
        while number < last:
            members.append(number)
            number = partners.get(number, number) + 1
        entries = [n for n in members[1:] if _starts_entry(*tokens[n - 1 : n + 2])]
        if entries and any(tokens[number].kind == "COMMA" for number in members):
            message = (
                "MATLAB starts a new entry here, and others go on. Add a comma or close the gap."
            )
            raise source.error(tokens[entries[0]].start, message)
        if any(tokens[number].kind in ("SIGN", "OPEN") for number in entries):
            edges = [tokens[number].start for number in (first + 1, *entries, last)]
            listed = ", ".join(source.quote(*span).strip("; ") for span in pairwise(edges))
            typed = source.quote(tokens[first].start, tokens[last].end)
            scope.note(f"{typed} is read as MATLAB does, with the entries {listed}")
        commas.update(entries)
    result = []
    for number, token in enumerate(tokens):
        if number in commas:
            result.append(Token("COMMA", " ", token.start, token.start))
        if number not in commas or token.kind != "SEPARATOR":
            result.append(token)
    return result


def _starts_entry(before: Token, token: Token, after: Token) -> bool:
    signed = token.kind == "SIGN" and token.end == after.start
    after_gap = before.kind in _ENDS_OPERAND and before.end < token.start
    return token.kind == "SEPARATOR" or (after_gap and (signed or token.kind in _STARTS_OPERAND))


def _with_statements_separated(
    tokens: Sequence[Token], source: Source, scope: Scope
) -> list[Token]:
    """One mark between two statements, and none after the last. Most line breaks mean nothing."""
    lines: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "BREAK":
            lines.append([])
        else:
            lines[-1].append(token)
    result: list[Token] = []
    defined: set[str] = set()
    for line in filter(None, lines):
        if result and result[-1].kind in ("COLON", "PERIOD"):
            header = next((x for x in reversed(result) if x.kind in ("DEF", "EQUALS")), None)
            if header and header.kind == "EQUALS" and _has_head(line):  # Maple's, or a sentence's
                result[-1] = result[-1]._replace(kind="SEPARATOR")
        if result and result[-1].kind in _ENDS_OPERAND | {"END"}:
            uses_name = not source.is_latex and any(token.text in defined for token in line)
            starts = line[0].kind in _STARTS_OPERAND and (_has_head(line) or uses_name)
            if starts or line[0].kind in _STARTS_STATEMENT:
                result.append(Token("SEPARATOR", ";", line[0].start, line[0].start))
            elif line[0].kind == "SIGN" and defined and not source.is_latex:
                typed = source.quote(line[0].start, line[-1].end)
                scope.note(f"the line {typed} is read as going on from the line above")
        if _has_head(line):
            defined.add(line[0].text)
        result += line
    while result and result[-1].kind in _ENDS_STATEMENT:
        result.pop()
    repeated = {
        second
        for first, second in pairwise(result)
        if first.kind in ("SEPARATOR", "COMMA") and second.kind == "SEPARATOR"
    }
    return [token for token in result if token not in repeated]


def _has_head(line: Sequence[Token]) -> bool:
    """Whether the line's first statement has an = or a <= outside all brackets."""
    depth = 0
    for token in line:
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
        if depth == 0 and token.kind in (*_HEAD_MARKS, "SEPARATOR", "COMMA", "OR", "AND"):
            return token.kind in _HEAD_MARKS
    return False
