"""A user's definitions, conditions and sums, which the search for lemmas tries first.

    files      the texts in a file or a mapping
    reading    what each text says, in entries
    trying     the strategies that make a lemma of a hint
    rings      a short ring on which a hint fails, replayed in fractions
    prover     a proof with hints, and its report on them

No hint is trusted. It only proposes a step, and the checker judges the finished proof.
"""
