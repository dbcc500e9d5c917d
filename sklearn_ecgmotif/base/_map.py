"""Run a function on each record, and apply the error policy to what goes wrong."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from joblib import effective_n_jobs
from sklearn.utils.parallel import Parallel, delayed

from ..io import Finding, RecordWarning, UnusableRecordError, collect_findings, flag, is_collecting
from ._gate import item_name

_LISTED_CAUSES = 10
_LISTED_RECORDS = 10


def _attempt(
    function: Callable[[Any], Any], fallback: Callable[[Any, str], Any], item: Any
) -> tuple[Any, list[Finding]]:
    with collect_findings() as findings:
        try:
            result = function(item)
        except UnusableRecordError as error:
            findings.append(Finding(str(error), unusable=True))
            result = fallback(item, str(error))
    return result, findings


def _label(row: int, name: str) -> str:
    return f"record {row} ({name})" if name else f"record {row}"


def _summary(step: str, found: list[tuple[int, str, str]], n_unusable: int, total: int) -> str:
    labels = defaultdict(list)
    for row, name, cause in found:
        labels[cause].append(_label(row, name))
    n_suspect = len({row for row, _, _ in found}) - n_unusable
    counts = [f"{n_unusable} unusable in whole or in part"] if n_unusable else []
    counts += [f"{n_suspect} suspect"] if n_suspect else []
    lines = [f"{step}: of {total} records, {' and '.join(counts)}."]
    for cause, names in list(labels.items())[:_LISTED_CAUSES]:
        more = f" and {len(names) - _LISTED_RECORDS} more" if len(names) > _LISTED_RECORDS else ""
        lines.append(f"- {', '.join(names[:_LISTED_RECORDS])}{more}: {cause.rstrip('.')}.")
    if len(labels) > _LISTED_CAUSES:
        lines.append(f"- {len(labels) - _LISTED_CAUSES} more causes: see this warning's .records.")
    if n_unusable:
        lines.append(
            "Their rows are kept, and feature tables mark them in the column 'unusable'. "
            "Set on_error='raise' to stop instead."
        )
    return "\n".join(lines)


def map_records(
    estimator: Any,
    function: Callable[[Any], Any],
    items: Any,
    fallback: Callable[[Any, str], Any] = lambda item, cause: None,
    *,
    prefer: str = "processes",
) -> Iterator[Any]:
    """Yield ``function(item)`` in order, or ``fallback(item, cause)`` for an unusable record.

    The estimator gives ``n_jobs``, ``verbose`` and ``on_error``. One warning follows the last
    item. It leaves out items with a ``problem``, which an earlier step has reported. Inside
    `collect_findings`, the findings go there instead.
    """
    step = type(estimator).__name__
    outcomes: Any
    if effective_n_jobs(estimator.n_jobs) == 1 or len(items) == 1:
        outcomes = (_attempt(function, fallback, item) for item in items)
    else:
        parallel = Parallel(estimator.n_jobs, prefer=prefer, return_as="generator")
        outcomes = parallel(delayed(_attempt)(function, fallback, item) for item in items)
    if estimator.verbose:
        from tqdm.auto import tqdm

        outcomes = tqdm(outcomes, desc=step, total=len(items), unit="record")

    found: list[tuple[int, str, str]] = []
    n_unusable = 0
    for row, (result, findings) in enumerate(outcomes):
        name = item_name(items[row]) or ""
        losses = [finding.cause for finding in findings if finding.unusable]
        if losses and estimator.on_error == "raise":
            raise UnusableRecordError(
                f"{step}: {_label(row, name)} is unusable: {losses[0].rstrip('.')}. "
                "Set on_error='warn' to go on without it."
            )
        if is_collecting():
            for finding in findings:
                flag(finding.cause, unusable=finding.unusable)
        elif getattr(items[row], "problem", None) is None:
            found += [(row, name, finding.cause) for finding in findings]
            n_unusable += bool(losses)
        yield result
    if found:
        warning = RecordWarning(_summary(step, found, n_unusable, len(items)), found)
        warnings.warn(warning, stacklevel=3)
