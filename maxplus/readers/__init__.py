"""Reading users' states and tables of points, exactly.

Text with one sensible reading is read. Where one of two readings is chosen, a note says so, and a
toss-up is refused with the remedy.

    states     text, a file or a sequence -> a ring; `statetext` splits the text
    tables     a file, a data frame or rows -> points, in these steps:
      lines      text -> lines and fields, without their `markup`
      layout     which line is the header, and which lines are rows
      headers    a header -> a title for each column; `captions` if there is none
      columns    titles -> the columns of ρ₁, ρ₂ and Q, by what `titles` mean
      points     the text in those columns -> numbers
"""
