"""The result of `compare_models`: tables and tests."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from ._metrics import METRICS

BASELINE = "baseline"

_HEADINGS = ("Accuracy", "Precision", "Recall", "F1", "AUC", "Balanced accuracy")
_LATEX = {
    **{character: rf"\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}"},
}


class FriedmanResult(NamedTuple):
    """Friedman's chi-squared statistic, corrected for ties, and its p-value."""

    statistic: float
    pvalue: float


@dataclass(frozen=True, eq=False, repr=False)
class ModelComparison:
    """Scores of several models on the same folds.

    Attributes
    ----------
    scores : DataFrame
        ``model``, ``repeat``, ``fold``, ``metric`` and ``value``, which is NaN if the fit failed.
    predictions : DataFrame
        ``model``, ``repeat``, ``fold``, ``row``, ``truth``, ``predicted``, and ``score_<class>``.
    settings : DataFrame
        ``model``, ``repeat``, ``fold``, ``parameter`` and the ``value`` that the search chose.
    failures : DataFrame
        ``model``, ``repeat``, ``fold`` and ``error``.
    folds : list of list of (ndarray, ndarray)
        The training and test rows of each repeat and fold.
    classes : ndarray
    positive : label or None
        The class that precision, recall and F1 are for; None if they are means over the classes.
    """

    scores: pd.DataFrame
    predictions: pd.DataFrame
    settings: pd.DataFrame
    failures: pd.DataFrame
    folds: list[list[tuple[NDArray[np.intp], NDArray[np.intp]]]]
    classes: NDArray[Any]
    positive: Any

    @property
    def models(self) -> list[str]:
        """The models' names, with the baseline last."""
        return list(self.scores["model"].unique())

    def fold_scores(self, metric: str = "auc") -> pd.DataFrame:
        """Return a row for each repeat and fold, and a column for each model."""
        if metric not in METRICS:
            raise ValueError(f"metric must be one of {list(METRICS)}, not {metric!r}.")
        chosen = self.scores[self.scores["metric"] == metric]
        return chosen.pivot(index=["repeat", "fold"], columns="model", values="value")[self.models]

    def summary(self, confidence: float = 0.95) -> pd.DataFrame:
        """Return ``model``, ``metric``, ``mean``, ``low``, ``high`` and ``n_folds``.

        Folds share training rows, so the interval is Nadeau and Bengio's corrected one: the
        variance of the mean is s² (1 / n_folds + n_test / n_train), which repeats cannot shrink
        to nothing.
        """
        if not 0 < confidence < 1:
            raise ValueError(f"confidence must lie between 0 and 1, not {confidence}.")
        values = self.scores.groupby(["model", "metric"], sort=False)["value"]
        table = values.agg(mean="mean", variance="var", n_folds="count").reset_index()
        overlap = np.mean([len(test) / len(train) for folds in self.folds for train, test in folds])
        spread = np.sqrt(table.pop("variance") * (1 / table["n_folds"] + overlap))
        margin = stats.t.ppf((1 + confidence) / 2, table["n_folds"] - 1) * spread
        table.insert(3, "low", (table["mean"] - margin).clip(0, 1))
        table.insert(4, "high", (table["mean"] + margin).clip(0, 1))
        return table

    def _blocks(self, metric: str, with_baseline: bool) -> pd.DataFrame:
        """Return the folds that all working models finished."""
        blocks = self.fold_scores(metric).drop(columns=[] if with_baseline else [BASELINE])
        blocks = blocks.dropna(axis=1, how="all").dropna()
        if min(blocks.shape) < 2:
            raise ValueError(
                "Ranking needs two models that both finished two folds. Add a model, or set "
                "with_baseline=True."
            )
        return blocks.round(12)  # equal scores must tie

    def ranks(self, metric: str = "auc", *, with_baseline: bool = False) -> pd.Series:
        """Return each model's mean rank over the folds; 1 is best."""
        return self._blocks(metric, with_baseline).rank(axis=1, ascending=False).mean()

    def friedman(self, metric: str = "auc", *, with_baseline: bool = False) -> FriedmanResult:
        """Test whether the models' ranks differ.

        This test and Nemenyi's treat folds as independent, which they are not, so their p-values
        are too small, and the more so with more repeats.
        """
        ranks = self._blocks(metric, with_baseline).rank(axis=1).to_numpy()
        centred = ranks - ranks.mean()
        freedom = ranks.shape[1] - 1
        statistic = freedom * np.sum(centred.sum(axis=0) ** 2) / max(np.sum(centred**2), 1e-300)
        return FriedmanResult(float(statistic), float(stats.chi2.sf(statistic, freedom)))

    def nemenyi(self, metric: str = "auc", *, with_baseline: bool = False) -> pd.DataFrame:
        """Return the p-value of Nemenyi's test for each pair of models."""
        from scikit_posthocs import posthoc_nemenyi_friedman

        blocks = self._blocks(metric, with_baseline)
        values = np.asarray(posthoc_nemenyi_friedman(blocks.to_numpy()))
        return pd.DataFrame(values, index=blocks.columns, columns=blocks.columns)

    def _cells(self, digits: int) -> list[list[str]]:
        rows = [["Model", *_HEADINGS]]
        n_folds = sum(map(len, self.folds))
        for model, part in self.summary().groupby("model", sort=False):
            done = part["n_folds"].min()
            name = model if done == n_folds else f"{model} ({done} of {n_folds} folds)"
            figures = part.set_index("metric").loc[list(METRICS), ["mean", "low", "high"]]
            pattern = f"{{:.{digits}f}} ({{:.{digits}f}}-{{:.{digits}f}})"
            cells = [pattern.format(*values) if done else "failed" for values in figures.to_numpy()]
            rows.append([" ".join(name.split()), *cells])
        return rows

    def to_markdown(self, digits: int = 3) -> str:
        """Return a table of means with 95% intervals."""
        rows = [
            [re.sub(r"([\\|<>*_`\[&])", r"\\\1", c) for c in row] for row in self._cells(digits)
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)

    def to_latex(self, digits: int = 3) -> str:
        """Return the same table for LaTeX, with booktabs rules."""
        escapes = str.maketrans(_LATEX)
        rows = ([cell.translate(escapes) for cell in row] for row in self._cells(digits))
        # Braces keep a name that starts with "[" from being read as an option of the line break.
        head, *body = (" & ".join([f"{{{name}}}", *cells]) + r" \\" for name, *cells in rows)
        start = rf"\begin{{tabular}}{{l{'c' * len(METRICS)}}}"
        lines = [start, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.to_markdown()
