"""Batch runs on pandas frames."""

from __future__ import annotations

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._cells import distinct
from ._errors import Diagnostic, InputError

# The order is that of the reasoner's codes.
TRUTH = pd.CategoricalDtype(["unknown", "true", "false", "conflict"])
# The values in this many rows settle how a column spells numbers and dates, and help to decide which atoms a pattern shows.
SAMPLE_ROWS = 10_000
FEWEST_ROWS_FOR_THREADS = 100_000
# Reading columns needs the GIL for part of the time, so more would only wait.
READING_THREADS = 2

# The number of rows, and for each column its distinct texts and each row's place among them.
Encoded = tuple[int, list[tuple[list[str], bytes]]]


@dataclass
class Outcome:
    frame: pd.DataFrame
    # What the command line would write to standard error.
    remarks: list[Diagnostic]
    depends_on_sample: bool


def headers(frame: pd.DataFrame) -> list[str]:
    for number, label in enumerate(frame.columns, 1):
        if not isinstance(label, str):
            raise InputError(f"column {number} of the scenarios is labelled {label!r}, and a header is text such as 'insured(ann)'")
    return list(frame.columns)


def id_place(frame: pd.DataFrame) -> int | None:
    return next((at for at, header in enumerate(headers(frame)) if header.strip().lower() == "id"), None)


def needs_numbers(frame: pd.DataFrame) -> bool:
    """Whether the rows have no ids, in a column or in the index, and so are numbered as those of a file are."""
    return id_place(frame) is None and "id" not in frame.index.names


def _encoded(frame: pd.DataFrame, threads: int | None = None) -> Encoded:
    skipped = id_place(frame)

    def encoded(at: int, column: pd.Series[Any]) -> tuple[list[str], bytes]:
        texts, places = ([], np.empty(0, np.uint8)) if at == skipped else distinct(column)
        return texts, places.tobytes()

    arguments = range(frame.shape[1]), [column for _, column in frame.items()]
    if len(frame) < FEWEST_ROWS_FOR_THREADS or threads == 1:
        return len(frame), list(map(encoded, *arguments))
    with ThreadPoolExecutor(READING_THREADS) as pool:
        return len(frame), list(pool.map(encoded, *arguments))


def answer(base: _native.Base, request: dict[str, Any], frame: pd.DataFrame, sample: pd.DataFrame | None = None) -> Outcome:
    """With no `sample`, the frame's own first rows are it."""
    cells = _encoded(frame, request.get("threads"))
    results = base.batch(json.dumps(request), headers(frame), cells, _first_rows(cells) if sample is None else _encoded(sample))
    failed_rows = np.array(results.failed_rows, np.intp)
    error_places = np.full(len(frame), -1, np.intp)
    error_places[failed_rows] = np.arange(len(failed_rows))
    columns: list[tuple[str, Any]] = []
    if (at := id_place(frame)) is not None:
        columns.append(("id", frame.iloc[:, at].array.copy()))
    elif needs_numbers(frame):
        columns.append(("id", np.arange(1, len(frame) + 1, dtype=np.int64)))
    columns += [(name, frame.iloc[:, place].array.copy()) for place, name in results.copied]
    for name, data in zip(results.names, results.atoms):
        codes = np.frombuffer(data, np.int8)
        codes[failed_rows] = -1
        columns.append((name, pd.Categorical.from_codes(codes, dtype=TRUTH, validate=False)))
    chances = [f"{name.removesuffix('()')}_chance" for name in results.names if request.get("chances")]
    columns += zip([*request.get("column", []), *chances], map(_values, results.terms))
    columns.append(("consistent", pd.arrays.BooleanArray(np.frombuffer(results.consistent, np.bool_), error_places >= 0)))
    columns.append(("error", pd.array(results.errors, dtype="string").take(error_places, allow_fill=True)))
    answers = pd.DataFrame({at: values for at, (_, values) in enumerate(columns)}, copy=False)
    answers.index, answers.columns = frame.index, pd.Index([name for name, _ in columns])
    remarks = json.loads(results.remarks)
    return Outcome(answers, [*remarks.get("warnings", []), *({"message": note} for note in remarks.get("notes", []))], results.depends_on_sample)


def _values(terms: list[tuple[str, float | None]]) -> Any:
    texts = [None if text in ("", "#missing") else text for text, _ in terms]
    if all(text is None or number is not None for text, (_, number) in zip(texts, terms)):
        return pd.array([number for _, number in terms], dtype="Float64")
    return pd.array(texts, dtype="string")


def _first_rows(cells: Encoded) -> Encoded:
    rows, columns = cells
    if rows <= SAMPLE_ROWS:
        return cells
    return SAMPLE_ROWS, [(texts, places[: len(places) // rows * SAMPLE_ROWS]) for texts, places in columns]
