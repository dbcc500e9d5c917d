"""Pictures of a model comparison. After ``plot``, each has ``ax_`` and ``figure_``."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.metrics import ConfusionMatrixDisplay, confusion_matrix, roc_auc_score, roc_curve

from ..evaluation import BASELINE, ModelComparison
from ._canvas import axes, colour, plain

Floats = NDArray[np.float64]

_FALSE_POSITIVE_RATES = np.linspace(0, 1, 201)


def _metric_name(metric: str) -> str:
    return metric.upper() if metric in ("auc", "f1") else metric.replace("_", " ").capitalize()


@dataclass(eq=False)
class CriticalDifferenceDisplay:
    """Mean ranks, with a bar across models that Nemenyi's test does not tell apart at 0.05."""

    ranks: pd.Series
    pvalues: pd.DataFrame
    metric: str

    @classmethod
    def from_comparison(
        cls,
        comparison: ModelComparison,
        metric: str = "auc",
        *,
        with_baseline: bool = False,
        ax: Any = None,
    ) -> Self:
        """Rank the models by one metric."""
        ranks = comparison.ranks(metric, with_baseline=with_baseline)
        return cls(ranks, comparison.nemenyi(metric, with_baseline=with_baseline), metric).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one axes."""
        from scikit_posthocs import critical_difference_diagram

        self.ax_ = ax = axes(ax, (9, 1.6 + 0.25 * len(self.ranks)))
        critical_difference_diagram(
            self.ranks.rename(plain),
            self.pvalues.rename(index=plain, columns=plain),
            ax=ax,
            color_palette={plain(name): colour(i) for i, name in enumerate(self.ranks.index)},
        )
        ax.spines["top"].set_visible(True)  # the axis of ranks
        ax.set_title(f"Mean rank by {_metric_name(self.metric)} (1 is best)")
        self.figure_ = ax.figure
        return self


@dataclass(eq=False)
class RepeatBoxDisplay:
    """The folds' scores, with a box for each model and repeat."""

    scores: pd.DataFrame
    metric: str

    @classmethod
    def from_comparison(
        cls, comparison: ModelComparison, metric: str = "auc", *, ax: Any = None
    ) -> Self:
        """Draw one metric."""
        return cls(comparison.fold_scores(metric), metric).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one axes. The baseline is a line."""
        self.ax_ = ax = axes(ax, (9, 4))
        models = self.scores.drop(columns=BASELINE)
        repeats = np.unique(self.scores.index.get_level_values("repeat"))
        width = 0.8 / models.shape[1]
        for index, (name, column) in enumerate(models.items()):
            ax.boxplot(
                [column.loc[repeat].dropna() for repeat in repeats],
                positions=repeats + 0.6 + width * (index + 0.5),
                widths=0.85 * width,
                patch_artist=True,
                boxprops={"facecolor": colour(index), "alpha": 0.7},
                medianprops={"color": "black"},
                manage_ticks=False,
                label=plain(name),
            )
        ax.axhline(self.scores[BASELINE].mean(), color="grey", linestyle=":", label=BASELINE)
        ax.set(xticks=repeats + 1, xlabel="Repeat", ylabel=_metric_name(self.metric))
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        self.figure_ = ax.figure
        return self


@dataclass(eq=False)
class RocDisplay:
    """Each model's ROC curve and AUC, averaged over folds, whose scores are on different scales."""

    curves: dict[str, tuple[Floats, float]]
    target: Any

    @classmethod
    def from_comparison(
        cls, comparison: ModelComparison, *, target: Any = None, ax: Any = None
    ) -> Self:
        """Draw one class against the rest; of two classes, by default the positive one."""
        target = comparison.positive if target is None else target
        if target not in comparison.classes.tolist():
            raise ValueError(f"target must be one of the classes {comparison.classes.tolist()}.")
        target = comparison.classes[comparison.classes.tolist().index(target)]
        curves = {}
        for name, rows in comparison.predictions.groupby("model", sort=False):
            folds = [
                (fold["truth"] == target, fold[f"score_{target}"])
                for _, fold in rows.groupby(["repeat", "fold"])
            ]
            rates = [np.interp(_FALSE_POSITIVE_RATES, *roc_curve(*fold)[:2]) for fold in folds]
            area = float(np.mean([roc_auc_score(*fold) for fold in folds]))
            curves[name] = (np.mean(rates, axis=0), area)
        return cls(curves, target).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one axes."""
        self.ax_ = ax = axes(ax, (5.5, 5))
        for index, (name, (rates, area)) in enumerate(self.curves.items()):
            style = {"color": "grey", "ls": ":"} if name == BASELINE else {"color": colour(index)}
            label = f"{plain(name)} (AUC {area:.3f})"
            ax.plot(np.append(0, _FALSE_POSITIVE_RATES), np.append(0, rates), label=label, **style)
        ax.set(xlabel="False positive rate", ylabel="True positive rate", aspect="equal")
        ax.set_title(f"'{plain(self.target)}' against the rest")
        ax.legend(loc="lower right", fontsize="small", frameon=False)
        self.figure_ = ax.figure
        return self


@dataclass(eq=False)
class ConfusionDisplay:
    """One model's confusion matrix, as mean counts over the repeats."""

    counts: pd.DataFrame
    model: str

    @classmethod
    def from_comparison(cls, comparison: ModelComparison, model: str, *, ax: Any = None) -> Self:
        """Count one model's predictions."""
        rows = comparison.predictions[comparison.predictions["model"] == model]
        if rows.empty:
            raise ValueError(f"{model!r} has no predictions. The models are {comparison.models}.")
        classes = comparison.classes
        counts = confusion_matrix(rows["truth"], rows["predicted"], labels=classes)
        return cls(pd.DataFrame(counts / len(comparison.folds), classes, classes), model).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one axes."""
        self.ax_ = ax = axes(ax, (2.5 + 0.9 * len(self.counts), 2 + 0.9 * len(self.counts)))
        labels = list(map(plain, self.counts.index))
        matrix = ConfusionMatrixDisplay(self.counts.to_numpy(), display_labels=labels)
        turn = 45 if len(labels) > 3 else "horizontal"
        matrix.plot(ax=ax, cmap="Blues", colorbar=False, values_format=".1f", xticks_rotation=turn)
        ax.set_title(plain(self.model))
        self.figure_ = ax.figure
        return self


@dataclass(eq=False)
class EmbeddingDisplay:
    """Rows on the first two axes of an embedding, coloured by class."""

    points: Floats
    labels: NDArray[Any]

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, y: ArrayLike, *, ax: Any = None) -> Self:
        """Place ``X`` with a fitted transformer, such as a pipeline that ends in t-SNE."""
        points, labels = np.asarray(estimator.transform(X)), np.asarray(y)
        if points.shape[1] < 2 or labels.shape != (len(points),):
            raise ValueError("This picture needs two components, and one label for each row.")
        return cls(points[:, :2], labels).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw on one axes."""
        self.ax_ = ax = axes(ax, (6.5, 5))
        for index, label in enumerate(np.unique(self.labels)):
            own = self.points[self.labels == label]
            ax.scatter(*own.T, s=12, color=colour(index), alpha=0.7, lw=0, label=plain(label))
        ax.set(xlabel="Component 1", ylabel="Component 2")
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        self.figure_ = ax.figure
        return self
