"""`check`: recheck a certificate, and state its theorem."""

import math
from contextlib import suppress
from typing import Any

from maxplus.algebra.solver import require_seconds
from maxplus.errors import InputError, UndecidedError, excerpt, option
from maxplus.proof.certificates import (
    MAX_BYTES,
    Certificate,
    Verdict,
    is_about_real_cells,
    judge,
    parse_certificate,
)
from maxplus.proof.real import checker
from maxplus.support.deadline import Deadline
from maxplus.support.files import PathLike, read_text, require_distinct, write_text
from maxplus.support.results import Status


def check(
    certificate: PathLike | Certificate | dict[str, Any],
    *,
    smtlib: PathLike | None = None,
    seconds: float | None = None,
) -> Verdict:
    """Recheck a certificate in exact arithmetic, with a checker that is no part of the search.

    Parameters
    ----------
    certificate
        A file's name, the certificate that `prove` returned, or its parsed JSON.
    smtlib
        For a proof about real cells: a file for the queries that it rests on. Any SMT solver can
        run that file, and must answer `unsat` to each.
    seconds
        The time for the whole check. By default a proof about real cells has 60, and any other
        is bounded by a count of operations.

    Returns
    -------
    A `Verdict`: `proved` with the theorem, or `unknown` with the flaw.

    Examples
    --------
    >>> import maxplus
    >>> str(check(maxplus.prove("fukui-ishibashi").certificate).status)
    'proved'
    """
    document = _document(certificate)
    if seconds is not None:
        require_seconds(seconds)
    elif is_about_real_cells(document):
        seconds = checker.SECONDS
    deadline = Deadline(seconds or math.inf)
    if smtlib is not None:
        if not isinstance(certificate, Certificate | dict):
            require_distinct(certificate, smtlib)
        if not is_about_real_cells(document):
            raise InputError(
                f"Only a proof for real cells rests on queries. Leave out {option('smtlib')}."
            )
        with suppress(checker.Rejected, UndecidedError):  # then the verdict says why
            write_text(smtlib, _as_smtlib(checker.obligations(document, deadline.require)[1]))
    try:
        return judge(document, deadline)
    except UndecidedError as limit:
        remedy = f"Allow more with {option('seconds')}."
        return Verdict(Status.UNKNOWN, f"the certificate is not checked: {limit}. {remedy}")


def _document(certificate: PathLike | Certificate | dict[str, Any]) -> dict[str, Any]:
    if isinstance(certificate, Certificate):
        return parse_certificate(certificate.text, "The certificate")
    if isinstance(certificate, dict):
        return certificate
    if not isinstance(certificate, str) and not hasattr(certificate, "__fspath__"):
        raise InputError(f"{excerpt(certificate)} is not a certificate. Give its file's name.")
    return parse_certificate(read_text(certificate, MAX_BYTES), str(certificate))


def _as_smtlib(queries: list[checker.Obligation]) -> str:
    scripts = [
        f"; Query {number} of {len(queries)}: unsat shows that {claim}.\n"
        f"(set-logic QF_LRA)\n{script}\n(check-sat)\n"
        for number, (claim, script) in enumerate(queries, start=1)
    ]
    return "(reset)\n\n".join(scripts)
