"""From a folder of files and a table of labels to features, comparisons and saved models."""

from ._comparison import compare_files
from ._features import write_features
from ._models import load_model, save_model

__all__ = ["compare_files", "load_model", "save_model", "write_features"]
