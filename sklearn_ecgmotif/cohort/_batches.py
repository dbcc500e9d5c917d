"""Work in batches, each kept on disk when it is done, so that a run can resume."""

import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from ..io import replacing
from ._extractor import Extractor, Rows
from ._files import Entry

_MOST_RECORDS = 32
_MOST_BYTES = 3_000_000  # so that a few long recordings are shared out too


@dataclass(frozen=True)
class Batch:
    """Some entries, and the file that holds their rows."""

    entries: list[Entry]
    file: Path

    def save(self, rows: Rows) -> None:
        with replacing(self.file) as draft:
            np.savez(
                draft,
                texts=np.frombuffer(json.dumps(rows.texts).encode(), np.uint8),
                numbers=rows.numbers,
            )

    def load(self) -> Rows:
        with np.load(self.file) as stored:
            return Rows(json.loads(stored["texts"].tobytes()), stored["numbers"])


def _groups(entries: list[Entry]) -> Iterator[list[tuple[Entry, Any]]]:
    group: list[tuple[Entry, Any]] = []
    n_bytes = 0
    for entry in entries:
        group.append((entry, entry.stamps()))
        n_bytes += sum(size for size, _ in group[-1][1])
        if len(group) == _MOST_RECORDS or n_bytes > _MOST_BYTES:
            yield group
            group, n_bytes = [], 0
    if group:
        yield group


def plan_batches(entries: list[Entry], folder: Path, settings: Any) -> list[Batch]:
    """Name each batch by all that decides its rows, so that a stale one is never used."""
    common = hashlib.sha256(ascii(settings).encode()).hexdigest()
    return [
        Batch(
            [entry for entry, _ in group],
            folder / f"{hashlib.sha256(ascii([common, group]).encode()).hexdigest()[:32]}.npz",
        )
        for group in _groups(entries)
    ]


def _numbered(extractor: Extractor, index: int, items: list[Any]) -> tuple[int, Rows]:
    return index, extractor(items)


def run_batches(
    batches: list[Batch],
    extractor: Extractor,
    item_of: Callable[[Entry], Any],
    n_jobs: int | None,
    verbose: bool,
) -> None:
    """Compute the batches that are not on disk. Workers get paths, and write nothing."""
    from tqdm.auto import tqdm

    waiting = [batch for batch in batches if not batch.file.exists()]
    total, n_left = (sum(len(batch.entries) for batch in some) for some in (batches, waiting))
    # As an argument, Dask would keep the extractor on one worker, and lose it with that worker.
    task = delayed(partial(_numbered, extractor))
    tasks = (task(index, list(map(item_of, each.entries))) for index, each in enumerate(waiting))
    # The workers start first, so that they are not forked beside the progress bar's thread.
    results = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)(tasks)
    with tqdm(total=total, initial=total - n_left, unit="record", disable=not verbose) as progress:
        for index, rows in results:
            waiting[index].save(rows)
            progress.update(len(rows.texts))
