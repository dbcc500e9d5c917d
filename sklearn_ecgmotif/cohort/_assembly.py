"""From the batches on disk to the pieces of the table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._version import __version__
from ._batches import Batch
from ._export import as_text
from ._extractor import STATUSES, Extractor

_CELLS_PER_PIECE = 2_000_000


@dataclass
class Assembly:
    """Puts names, labels and settings beside the features, and keeps count of the statuses."""

    batches: list[Batch]
    extractor: Extractor
    labels: pd.DataFrame
    settings: str
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(STATUSES, 0))
    troubled: list[str] = field(default_factory=list)

    def frames(self) -> Iterator[pd.DataFrame]:
        """Yield the table, a piece at a time."""
        # Parquet keeps a note of each column of each piece, so a huge table needs larger pieces.
        fewest = 8 * math.sqrt(len(self.labels))
        size = max(fewest, _CELLS_PER_PIECE / len(self.extractor.number_columns))
        first = n_rows = 0
        for last, batch in enumerate(self.batches, start=1):
            n_rows += len(batch.entries)
            if n_rows >= size or last == len(self.batches):
                yield self._frame(self.batches[first:last])
                first, n_rows = last, 0

    def _frame(self, batches: list[Batch]) -> pd.DataFrame:
        entries, stored = [e for b in batches for e in b.entries], [b.load() for b in batches]
        said = zip(*(texts for rows in stored for texts in rows.texts), strict=True)
        texts = {"record": [e.name for e in entries], "path": [e.path for e in entries]}
        texts |= dict(zip(self.extractor.text_columns, map(list, said), strict=True))
        made_by = {"ecgmotif_version": __version__, "ecgmotif_settings": self.settings}
        columns, first = self.extractor.number_columns, sum(self.counts.values())
        taken = {*texts, *columns, *made_by}
        labels = self.labels.iloc[first : first + len(entries)].reset_index(drop=True)
        for name, status in zip(texts["record"], texts["status"], strict=True):
            self.counts[status] += 1
            self.troubled += [f"{name} ({status})"] * (status != "ok")
        numbers = np.concatenate([rows.numbers.T for rows in stored], axis=1)
        parts = [
            pd.DataFrame({name: as_text(values) for name, values in texts.items()}),
            labels.rename(columns=lambda name: f"label_{name}" if name in taken else name),
            pd.DataFrame(np.ascontiguousarray(numbers).T, columns=columns, copy=False),
            pd.DataFrame({name: as_text([text] * len(entries)) for name, text in made_by.items()}),
        ]
        return pd.concat(parts, axis=1)
