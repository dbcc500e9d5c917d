"""Tables written a piece at a time, in which text stays text."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from ..io import check_output, replacing

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_575, 16_384
_FORMULA = re.compile(r"[=+\-@\t\r]")
_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")


def as_text(values: Iterable[Any]) -> Any:
    """Return a column of text. A file name that is not valid Unicode keeps its bytes as escapes."""
    texts = (v if v is None else v.encode(errors="backslashreplace").decode() for v in values)
    return pd.array(list(texts), "string")


def _arrow(frame: pd.DataFrame) -> Any:
    import pyarrow

    columns = [pyarrow.array(column, from_pandas=True) for _, column in frame.items()]
    return pyarrow.table(columns, list(frame))


def _parquet(frames: Iterator[pd.DataFrame], path: Path) -> None:
    from pyarrow.parquet import ParquetWriter

    tables = map(_arrow, frames)
    table = next(tables)
    texts = [field.name for field in table.schema if "string" in str(field.type)]
    # The writer keeps statistics of every column of every piece until it closes.
    with ParquetWriter(path, table.schema, use_dictionary=texts, write_statistics=False) as writer:
        while table is not None:
            writer.write_table(table)
            del table  # before the next is made
            table = next(tables, None)


def _inert(text: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def _csv(frames: Iterator[pd.DataFrame], path: Path) -> None:
    from pyarrow.csv import WriteOptions, write_csv

    with path.open("wb") as file:
        for index, frame in enumerate(frames):
            texts = frame.select_dtypes(exclude=["number", "bool"])
            escaped = texts.astype("string").map(_inert, na_action="ignore").astype("string")
            frame = frame.assign(**escaped).rename(columns=_inert)
            write_csv(_arrow(frame), file, WriteOptions(include_header=not index))


def _excel(frames: Iterator[pd.DataFrame], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("features")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return None if value is pd.NA or value - value != 0 else value  # NaN and infinity
        text = WriteOnlyCell(sheet, _CONTROL.sub("?", value))
        text.data_type = "s"
        return text

    for index, frame in enumerate(frames):
        for row in chain([] if index else [frame.columns], frame.to_numpy(object)):
            sheet.append(list(map(cell, row)))
    book.save(path)


_WRITERS = {".parquet": _parquet, ".csv": _csv, ".xlsx": _excel}


def check_table(path: Any, n_rows: int = 0, n_columns: int = 0) -> Path:
    """Return where a table is to be written, or raise if it cannot be."""
    output = check_output(path)
    if output.suffix.lower() not in _WRITERS:
        raise ValueError(f"{output} must end in one of {', '.join(_WRITERS)}.")
    if output.suffix.lower() == ".xlsx" and (n_rows > _EXCEL_ROWS or n_columns > _EXCEL_COLUMNS):
        raise ValueError(f"Excel cannot hold {n_rows} rows of {n_columns} columns. Use .parquet.")
    return output


def write_table(frames: Iterable[pd.DataFrame], path: Path, scratch: Path | None = None) -> None:
    """Write the pieces as one table, which appears only when it is whole."""
    with replacing(path, scratch) as draft:
        _WRITERS[path.suffix.lower()](iter(frames), draft)
