"""Finding the table in a file: its header, where its rows begin, and what parts their fields."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from maxplus.errors import InputError, excerpt
from maxplus.readers.captions import legend, require_density_first, require_usual_order
from maxplus.readers.columns import HOW_TO_NAME, Choice, Columns
from maxplus.readers.fields import SPACES, Line, lines_of, separator_of_numbers, split, trimmed
from maxplus.readers.headers import has_row_names, names_columns, separator_of_titles, titles_over
from maxplus.readers.rows import number_in
from maxplus.readers.titles import are_units, meaning

_HEADER_WITHIN = 200  # lines
_ROWS_SEEN = 10  # to tell row names from numbers
_ROWS_COUNTED = 5  # fewer densities may well be 0, 1, 2, ...


@dataclass(frozen=True)
class Layout:
    """Where a file's table is, and how to cut its rows into the columns."""

    separator: str
    columns: Columns
    first_row: int
    """The line where the rows begin."""
    header: Line | None = None
    notes: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        """How many fields a row has."""
        return len(self.columns.taken) + len(self.columns.left)


def find_layout(text: str, choice: Choice) -> Layout:
    """The layout by a line that names the columns; failing that, by the first row of numbers."""
    top = list(islice(lines_of(text), _HEADER_WITHIN))
    if not top:
        raise InputError("the file is empty. Start it with a row such as rho1,rho2,Q or rho1,Q.")
    # A position fits any line, so only titles can show which line is the header.
    by_titles = Choice({key: x for key, x in choice.names.items() if x in choice.titles})
    header = _last_header(top, by_titles)
    if header and (layout := _under_header(header, top, choice, by_titles)):
        return layout
    return _from_first_numbers(top, choice)


def records(text: str, layout: Layout, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The fields of each row, with its line. Rows left out as comments are counted in `notes`."""
    least = max(column.position for column in layout.columns.taken.values())
    header = layout.header and split(layout.header.text, layout.separator)
    comments: list[Line] = []
    left_out: list[Line] = []
    for line in lines_of(text, layout.header.number if layout.header else layout.first_row):
        fields = split(line.text, layout.separator)
        if fields == header:
            continue
        if line.is_comment and _holds_numbers(line, layout):
            left_out.append(line)
        if line.number < layout.first_row:
            continue
        if line.is_comment:
            comments.append(line)
            continue
        while comments:
            _require_same_columns(comments.pop(), line, layout)
        if layout.separator == SPACES and line.number == layout.first_row:
            # Between spaces, a missing number would move the others into the wrong columns.
            numbered = (place for place, field in enumerate(fields, 1) if number_in(field))
            least = max([least, *numbered])
        if any(fields[layout.width :]) or len(fields) < least:
            raise InputError(
                f"line {line.number} has {len(fields)} fields, but there are {layout.width} "
                "columns. Mend the row; with decimal commas, separate the fields by semicolons."
            )
        yield line.number, fields
    if left_out:
        notes.append(
            f"Rows that hold numbers but start with a comment mark are left out: {len(left_out):,} "
            f"in all, the first on line {left_out[0].number}, {excerpt(left_out[0].text.strip())}."
        )


def _holds_numbers(comment: Line, layout: Layout) -> bool:
    """Whether it would be a row without its mark, or has a number in each column that is taken."""
    if separator_of_numbers(Line(comment.number, comment.content)):
        return True
    fields = split(comment.text, layout.separator)
    positions = [column.position for column in layout.columns.taken.values()]
    return max(positions) <= len(fields) and all(number_in(fields[x - 1]) for x in positions)


def _last_header(top: Sequence[Line], choice: Choice) -> Line | None:
    """A caption can name the columns too, so the last such line before the numbers wins."""
    header = None
    entries = legend(list(takewhile(lambda line: not separator_of_numbers(line), top)))
    for line in top:
        if line not in entries and names_columns(line, choice):
            header = line
        elif header and separator_of_numbers(line):
            break
    return header


def _under_header(
    header: Line, top: Sequence[Line], choice: Choice, by_titles: Choice
) -> Layout | None:
    rows = [line for line in top[top.index(header) + 1 :] if not line.is_comment]
    notes = []
    if rows and are_units(rows[0].text):
        notes.append(
            f"Line {rows[0].number}, {excerpt(rows[0].text.strip())}, is read as units, which are "
            "not converted."
        )
        del rows[0]
    above = top[: top.index(header)]
    numbers_above = [line for line in above if separator_of_numbers(line)]
    if header.is_comment and numbers_above:
        return None
    if not rows:
        raise InputError("there are no rows under the header. Add the points.")
    separator = separator_of_titles(header, by_titles)
    if separator is None or separator not in rows[0].text:
        separator = separator_of_numbers(rows[0]) or separator or SPACES
    if header.is_comment and not any(map(number_in, split(rows[0].text, separator))):
        return None  # the line under the comment is the header
    try:
        titles = titles_over(header, rows[:_ROWS_SEEN], separator, by_titles)
    except InputError:
        if choice.is_complete and not choice.titles:
            return None
        raise
    if titles is None or not choice.is_met_by(titles):
        return None
    if numbers_above:
        notes.append(
            f"The table starts at the header on line {header.number}. Numbers above it, as on "
            f"line {numbers_above[0].number}, are left out."
        )
    return Layout(separator, _chosen(header, titles, choice), rows[0].number, header, tuple(notes))


def _from_first_numbers(top: Sequence[Line], choice: Choice) -> Layout:
    """For a file in which no line plainly names ρ₁ and Q."""
    for start, line in enumerate(top):
        if separator := separator_of_numbers(line):
            rows = [row for row in top[start:] if not row.is_comment]
            return _over_rows(top[:start], rows, separator, choice)
    raise InputError(
        f"no row names the columns rho1 and Q, and none holds two numbers; the first is "
        f"{excerpt(top[0].text.strip())}. Start with a row such as rho1,rho2,Q or rho1,Q."
    )


def _over_rows(
    above: Sequence[Line], rows: Sequence[Line], separator: str, choice: Choice
) -> Layout:
    width = len(trimmed(split(rows[0].text, separator)))
    entries = legend(above)
    for line in above:
        if line not in entries and _could_be_row(line, width, separator):
            raise InputError(
                f"line {line.number} is {excerpt(line.text)}, which could be a damaged row or a "
                "caption. Mend it, or start it with #."
            )
    first_rows = rows[:_ROWS_SEEN]
    could_be_titles = above and above[-1] not in entries
    titles = _unknown_titles(above[-1], first_rows, separator) if could_be_titles else None
    if len(entries) == width and not choice.is_met_by(titles or []):
        columns = _chosen(min(entries), list(entries.values()), choice)
        return Layout(separator, columns, rows[0].number)
    if titles:
        return Layout(separator, _chosen(above[-1], titles, choice), rows[0].number, above[-1])
    columns = choice.among_untitled(width)
    if choice.is_complete:
        return Layout(separator, columns, rows[0].number)
    require_usual_order(above, width)
    if width == 2 and not choice.names:
        require_density_first(above, rows, separator)
    if width == 3 and len(rows) >= _ROWS_COUNTED and has_row_names(first_rows, separator):
        raise InputError(f"the first column could be rho1 or the rows' names. {HOW_TO_NAME}")
    order = ", ".join(sorted(columns.taken, key=columns.taken.__getitem__))
    note = f"The file has no header, so its columns are taken as {order}."
    if above:
        note += (
            f" Line {above[-1].number}, {excerpt(above[-1].text.strip())}, is read as a caption."
            " For another order, give --rho1 and --flow the columns' positions."
        )
    return Layout(separator, columns, rows[0].number, notes=(note,))


def _could_be_row(line: Line, width: int, separator: str) -> bool:
    fields = [] if line.is_comment else split(line.text, separator)
    fields = [field.strip("[]{}") for field in fields]
    return any(map(number_in, fields if len(fields) == width else fields[:1]))


def _unknown_titles(line: Line, rows: Sequence[Line], separator: str) -> list[str] | None:
    """A line such as `x,y`. A comment, such as `# rule 184`, needs a title that we know."""
    if separator in line.text and len(trimmed(split(line.text, separator))) == 1:
        return None  # a caption in a spreadsheet's first cell
    try:
        titles = titles_over(line, rows, separator, Choice())
    except InputError:
        return None
    if titles and line.is_comment and not any(map(meaning, titles)):
        return None
    return titles


def _chosen(header: Line, titles: Sequence[str], choice: Choice) -> Columns:
    try:
        return choice.among_titles(titles)
    except InputError as error:
        raise InputError(f"line {header.number}: {error}") from None


def _require_same_columns(comment: Line, next_row: Line, layout: Layout) -> None:
    """Where two files were joined, a second header must not move the columns."""
    by_titles = Choice()
    if not names_columns(comment, by_titles):
        return
    titles = titles_over(comment, [next_row], layout.separator, by_titles)
    if not titles or not by_titles.is_met_by(titles):
        return
    for key, column in layout.columns.taken.items():
        found = by_titles.matches(titles, key.removesuffix("_exact"))
        if column.position - 1 not in found:
            raise InputError(
                f"line {comment.number}, {excerpt(comment.text)}, could be a comment or a header "
                "that differs from the columns above. Remove it, or split the file."
            )
