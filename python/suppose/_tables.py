"""`table` as a frame."""

from __future__ import annotations

import json
import re
import sys
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._errors import UsageError, warn
from ._frames import TRUTH

if TYPE_CHECKING:
    from ._base import KnowledgeBase

TABLE_SUFFIXES = (".csv", ".tsv", ".parquet", ".jsonl", ".ndjson")


def answer(base: KnowledgeBase, request: dict[str, Any], cases: Any) -> Any:
    if cases is None:
        return _frame(base, request)
    if "rows" not in request:
        request = request | {"rows": json.loads(base._compiled.table(json.dumps(request | {"limit": 1, "value": []}))[0])["cases"]}
    if isinstance(cases, pd.DataFrame):
        return _frame(_with_cases(base, request["rows"], cases), request)
    if isinstance(cases, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ())):
        return _by_partition(base, request, cases)
    raise TypeError(f"table() takes a pandas or Dask DataFrame of cases, not a {type(cases).__name__}")


def _with_cases(base: KnowledgeBase, name: str, cases: pd.DataFrame) -> KnowledgeBase:
    def is_replaced(path: PurePath) -> bool:
        return path.suffix.lower() in TABLE_SUFFIXES and re.sub(r"[\W_]+", "_", path.stem.lower()).strip("_") == name

    files = {path: content for path, content in base._sources.files.items() if not is_replaced(PurePath(path))}
    is_for_model = name == "cases" and any(path.lower().endswith(".dmn") for path in files)
    if len(files) == len(base._sources.files) and not is_for_model:
        raise UsageError(f"the cases take the place of a table file or frame of the base, and it has none called `{name}`")
    return base._compile(replace(base._sources, files=files), {name: cases})


def _column(kind: str, data: Any) -> Any:
    if kind == "truth":
        return pd.Categorical.from_codes(np.frombuffer(data, np.int8).copy(), dtype=TRUTH)
    if kind not in ("integer", "number", "boolean", "date"):
        return pd.array(data, dtype="string")
    words, missing = np.frombuffer(data[0], np.int64).copy(), np.frombuffer(data[1], np.bool_).copy()
    if kind == "integer":
        return pd.arrays.IntegerArray(words, missing)
    if kind == "boolean":
        return pd.arrays.BooleanArray(words.astype(np.bool_), missing)
    if kind == "number":
        return pd.arrays.FloatingArray(words.view(np.float64), missing)
    return np.where(missing, np.datetime64("NaT", "s"), words.astype("datetime64[D]").astype("datetime64[s]"))


def _frame(base: KnowledgeBase, request: dict[str, Any]) -> pd.DataFrame:
    text, columns = base._compiled.table(json.dumps(request))
    outline = base._read(text)
    warn([{"message": note} for note in outline.get("notes", [])])
    frame = pd.DataFrame({name: _column(kind, data) for name, kind, data in zip(outline["columns"], outline["kinds"], columns)})
    frame.attrs["summary"] = outline["summary"]
    return frame


def _by_partition(base: KnowledgeBase, request: dict[str, Any], cases: Any) -> Any:
    from dask.delayed import delayed

    from ._dask import first_rows

    if ordering := [name for name in ("sort", "limit", "offset") if request.get(name)]:
        raise UsageError(f"`{ordering[0]}` needs all the cases at once; apply it to the Dask frame that comes back")
    sampled = _with_cases(base, request["rows"], first_rows(cases))
    sampled._compiled.check_cases_are_apart(json.dumps(request))
    meta = _frame(sampled, request).iloc[:0]
    # A column that is whole in the first rows may have fractions later.
    meta = meta.astype({name: "Float64" for name in meta.columns[1:] if meta[name].dtype == "Int64"})
    meta.attrs = {}
    job = delayed(_Job(sampled, request | {"threads": 1}, meta), traverse=False)
    return cases.map_partitions(_answer_partition, job, meta=meta, enforce_metadata=False, clear_divisions=True)


class _Job:
    def __init__(self, base: KnowledgeBase, request: dict[str, Any], meta: pd.DataFrame) -> None:
        self.base, self.request, self.meta = base, request, meta


def _answer_partition(cases: pd.DataFrame, job: _Job) -> pd.DataFrame:
    if cases.empty:
        return job.meta
    frame = _frame(_with_cases(job.base, job.request["rows"], cases), job.request)
    frame.attrs = {}
    for name, dtype in job.meta.dtypes.items():
        column = frame[str(name)]
        if column.isna().all() or column.dtype == "Int64" and dtype == "Float64":
            frame[str(name)] = column.astype(object).astype(dtype)
    return frame
