"""Batch runs on Dask frames: one task for each partition."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.delayed import delayed

from . import _frames
from ._errors import Diagnostic, warn

if TYPE_CHECKING:
    from ._base import KnowledgeBase


def answer(base: KnowledgeBase, request: dict[str, Any], frame: Any) -> Any:
    # Dask already runs a task on each core.
    request = {"threads": 1} | request
    # A run on no rows finds the columns, and reports a wrong header now rather than from a worker.
    empty = sample = frame._meta
    outline = _frames.answer(base._compiled, request, empty)
    if outline.depends_on_sample:
        sample = first_rows(frame)
        outline = _frames.answer(base._compiled, request, empty, sample)
    base._warn(outline.remarks)
    # As one node of the graph, the sources go to each worker once.
    job = delayed(_Job(base, request, sample, outline.remarks), traverse=False)
    numbers = []
    if _frames.needs_numbers(empty):
        frame = _with_fixed_partitions(frame)
        numbers.append(frame.map_partitions(_ones, meta=_ones(empty)).cumsum())
    return frame.map_partitions(_answer_partition, job, *numbers, meta=outline.frame, enforce_metadata=False)


class _Job:
    def __init__(self, base: KnowledgeBase, request: dict[str, Any], sample: pd.DataFrame, known_remarks: list[Diagnostic]) -> None:
        self.base, self.request, self.sample, self.known_remarks = base, request, sample, known_remarks


def _answer_partition(partition: pd.DataFrame, job: _Job, numbers: pd.Series[int] | None = None) -> pd.DataFrame:
    outcome = _frames.answer(job.base._compiled, job.request, partition, job.sample)
    warn([remark for remark in outcome.remarks if remark not in job.known_remarks])
    if numbers is not None:
        outcome.frame["id"] = numbers.to_numpy(np.int64)
    return outcome.frame


def _with_fixed_partitions(frame: Any) -> Any:
    """Dask may join small partitions, and not alike for the rows and for their numbers. It cannot once they are delayed tasks."""
    # Simplifying keeps the partitions, and has only the columns and rows that are used read from a file.
    parts = frame.simplify().to_delayed(optimize_graph=False)
    divisions = frame.divisions if frame.known_divisions and len(parts) == frame.npartitions else None
    return dd.from_delayed(parts, meta=frame._meta, divisions=divisions, verify_meta=False)


def _ones(partition: pd.DataFrame) -> pd.Series[int]:
    return pd.Series(1, partition.index, np.int64)


def first_rows(frame: Any) -> pd.DataFrame:
    parts, missing = [], _frames.SAMPLE_ROWS
    for partition in frame.partitions:
        parts.append(partition.map_partitions(pd.DataFrame.head, missing, meta=frame._meta).compute())
        missing -= len(parts[-1])
        if missing == 0:
            break
    first: pd.DataFrame = pd.concat(parts)
    return first
