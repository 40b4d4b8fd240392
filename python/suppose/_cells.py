"""Spells the cells of a frame as a table's file would, so that one reader gives them their meaning."""

from __future__ import annotations

import csv
import datetime
import io
import re
from decimal import Decimal
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._errors import InputError

TRUTHS = ["false", "true", ""]
# Chunks with more text than this may not fit in one array.
MOST_WORD_BYTES = 1 << 30
TOO_LARGE = 1e38

# The texts of a column's distinct cells, and for each row the place of its own among them.
Distinct = tuple[list[str], NDArray[np.unsignedinteger[Any]]]


def distinct(column: pd.Series[Any]) -> Distinct:
    try:
        return _booleans(column) or _bits(column) or _words(column) or _objects(column) or _any_values(column)
    except (InputError, TypeError, NotImplementedError) as error:
        raise InputError(f"column `{column.name}` cannot be read: {error}") from None


def _places(ones: NDArray[np.bool_], missing: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return ones.view(np.uint8) + missing.view(np.uint8) * np.uint8(2)


def _booleans(column: pd.Series[Any]) -> Distinct | None:
    if column.dtype.kind != "b":
        return None
    if column.dtype == np.bool_:
        return TRUTHS, column.to_numpy(np.uint8)
    # Filling the gaps in would branch on every row.
    missing = column.isna().to_numpy(np.bool_)
    return TRUTHS, _places((column & ~missing).to_numpy(np.bool_), missing)


def _bits(column: pd.Series[Any]) -> Distinct | None:
    """Numbers that are all 0, 1 or missing, as `read_csv` gives for a file of scenarios."""
    if column.dtype.kind not in "iuf":
        return None
    missing = column.isna().to_numpy(np.bool_)
    zeros, ones = (((column == bit) & ~missing).to_numpy(np.bool_) for bit in (0, 1))
    return (["0", "1", ""], _places(ones, missing)) if (zeros | ones | missing).all() else None


def _words(column: pd.Series[Any]) -> Distinct | None:
    """A few short strings, read from Arrow's buffers."""
    if not isinstance(column.array, pd.arrays.ArrowExtensionArray) or column.empty:
        return None
    chunks = cast(Any, column.array).__arrow_array__()
    offset_type = {"string": np.int32, "large_string": np.int64}.get(str(chunks.type))
    if offset_type is None or chunks.nbytes > MOST_WORD_BYTES:
        return None
    array = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    _, offset_buffer, text = array.buffers()
    offsets = np.frombuffer(offset_buffer, offset_type, array.offset + len(array) + 1)[array.offset :]
    lengths = np.subtract(offsets[1:], offsets[:-1], dtype=np.uint8, casting="unsafe")
    found = _native.distinct_words(lengths.tobytes(), bytes(memoryview(text or b"")[offsets[0] : offsets[-1]]))
    if found is None:
        return None
    firsts, places = found[0], np.frombuffer(found[1], np.uint8)
    # Arrow allows a missing cell to have text under it.
    if array.null_count and (lengths * column.isna().to_numpy(np.bool_)).any():
        return None
    return [array[row].as_py() or "" for row in firsts], places


def _objects(column: pd.Series[Any]) -> Distinct | None:
    """A few Python objects, told apart by their addresses."""
    if not isinstance(column.array, pd.arrays.NumpyExtensionArray):
        return None
    objects = np.ascontiguousarray(column.array)
    found = _native.distinct_items(objects.data.tobytes()) if objects.dtype == object and objects.itemsize == 8 else None
    if found is None:
        return None
    values = objects[found[0]]
    return ["" if is_missing else _spelled(value) for value, is_missing in zip(values, pd.isna(values))], np.frombuffer(found[1], np.uint8)


def _any_values(column: pd.Series[Any]) -> Distinct:
    codes, values = (column.cat.codes.to_numpy(), column.cat.categories) if isinstance(column.dtype, pd.CategoricalDtype) else column.factorize()
    if column.dtype == object and pd.api.types.infer_dtype(values) != "string" and pd.api.types.infer_dtype(column).startswith("mixed"):
        # Python takes True and 1 for the same key, and a table does not.
        codes, values = column.map(_spelled, na_action="ignore").factorize()
    if values.dtype.kind == "f":
        # NumPy spells a float32 by its own precision, where Python would widen it first.
        values = np.asarray(values, getattr(values.dtype, "numpy_dtype", None))
    # A missing cell has the code -1.
    places = codes.astype(np.uint8 if len(values) < 255 else "<u4")
    places += 1
    return ["", *map(_spelled, values)], places


def _spelled(value: object) -> str:
    match value:
        case str():
            return value
        case bool() | np.bool_():
            return TRUTHS[int(value)]
        case int() | np.integer():
            return str(value)
        case float() | np.floating() | Decimal():
            text = str(value)
            # Arrow's arrays and pandas' masked ones tell a NaN from a missing cell, and a table does not.
            if "nan" in text.lower():
                return ""
            if not text[-1].isdigit():
                raise InputError(f"{text} is not a finite number")
            # With a decimal comma, a point before three digits would be read as a thousands separator.
            return re.sub(r"\.\d{3}(?!\d)", r"\g<0>0", text)
        case datetime.datetime():
            return (value.astimezone(datetime.UTC).replace(tzinfo=None) if value.tzinfo else value).isoformat()
        case datetime.date() | datetime.time():
            return value.isoformat()
    raise InputError(f"a {type(value).__name__} is not a text, a number, a truth value or a date")


def _header(label: object) -> str:
    """On one line. A label with several levels has them all."""
    return " ".join(" ".join(map(str, label if isinstance(label, tuple) else [label])).split())


def table_file(name: str, frame: pd.DataFrame) -> tuple[str, bytes]:
    """The name and the bytes of a source that gives one fact of the predicate `name` for each row."""
    if not (isinstance(name, str) and name.isidentifier() and name == name.lower() and name[0].isalpha()):
        raise InputError(f"{name!r} cannot name a table: use lower-case letters, digits and `_`, and start with a letter")
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"the table `{name}` is a {type(frame).__name__}, not a pandas DataFrame")
    levels = [pd.Series(frame.index.get_level_values(at)) for at, level in enumerate(frame.index.names) if level is not None and level not in frame.columns]
    columns = [*levels, *(column for _, column in frame.items())]
    if not columns:
        raise InputError(f"the table `{name}` has no columns")
    try:
        cells = [np.array(texts, object)[places] for texts, places in map(distinct, columns)]
    except InputError as error:
        raise InputError(f"in the table `{name}`, {error}") from None
    for number, column in enumerate(columns, 1):
        # In a file such a cell may be a code, and is kept as text. Here it is known to be a number.
        if column.dtype.kind == "f" and len(rows := np.flatnonzero(abs(column.to_numpy(np.float64, na_value=0)) >= TOO_LARGE)):
            raise InputError(f"<frame>/{name}.tsv:{rows[0] + 2}:{number}: overflow: {column.iloc[rows[0]]} has more than 38 digits")
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writerow(_header(column.name) or f"column_{number}" for number, column in enumerate(columns, 1))
    writer.writerows(zip(*cells))
    return f"<frame>/{name}.tsv", text.getvalue().encode()
