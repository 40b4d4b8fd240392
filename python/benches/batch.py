"""Times the package beside the command line, and checks that they give the same answers."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import dask.dataframe as dd
import numpy as np
import pandas as pd
import problems
import suppose
import workloads
from distributed import Client, LocalCluster
from timing import Bench, best_of, require

Result = TypeVar("Result")
Makers = dict[str, Callable[[], pd.DataFrame]]


def fastest(times: int, work: Callable[[], Result]) -> tuple[float, Result]:
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def random_frame(headers: list[str], rows: int, empty: float) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    return pd.DataFrame({header: pd.arrays.BooleanArray(rng.random(rows) < 0.5, rng.random(rows) < empty) for header in headers})


def scenario_file(bench: Bench, frame: pd.DataFrame) -> Path:
    """Cells of 1, 0 and nothing, which the command line reads fastest. pandas would take a minute to write them."""
    cells = np.full((len(frame), 2 * frame.shape[1]), ord(","), np.uint8)
    cells[:, ::2] = (frame.astype("UInt8") + ord("0")).to_numpy(np.uint8, na_value=0)
    cells[:, -1] = ord("\n")
    return bench.file(frame[:0].to_csv(index=False) + cells[cells > 0].tobytes().decode(), "scenarios.csv")


def require_same(result: pd.DataFrame, file: Path, atoms: list[str], what: str) -> None:
    expected = pd.read_csv(file, usecols=atoms, dtype=result[atoms[0]].dtype)
    require(result[atoms].reset_index(drop=True).equals(expected[atoms]) and not result[atoms].isna().any(axis=None), what)


def frames(bench: Bench) -> None:
    """A million rows on a mesh of 10,000 rules. Both sides load the base each time, and use every core."""
    mesh = workloads.mesh(10_000, 1)
    program, output, atoms = bench.file(mesh.text()), bench.folder / "results.csv", [f"a{atom}" for atom in mesh.watched]
    frame = random_frame(mesh.columns(), 1_000_000, 1 / 3)

    def strings(dtype: str) -> pd.DataFrame:
        texts = pd.Series(["no", "yes", None], dtype=dtype).array
        return pd.DataFrame({header: texts.take(column.to_numpy(np.intp, na_value=2)) for header, column in frame.items()})

    full: Makers = {"booleans": lambda: frame.fillna(False).astype(bool)}
    with_gaps: Makers = {
        "nullable booleans": frame.copy,
        "floats": lambda: frame.astype(float),
        "Arrow strings": partial(strings, "string[pyarrow]"),
        "Python strings": partial(strings, "string[python]"),
        "categories": partial(strings, "category"),
    }
    for cells, makers in ((frame.fillna(False), full), (frame, with_gaps)):
        flags = ["--scenarios", str(scenario_file(bench, cells)), "--override", "--output", str(output), *(f"--show={atom}" for atom in atoms)]
        peer = best_of(5, bench.binary, "batch", program, *flags).seconds
        for name, make in makers.items():
            seconds, result = fastest(5, partial(lambda given: suppose.load(program).batch(given, override=True, show=atoms), make()))
            require_same(result, output, atoms, name)
            print(f"1,000,000 rows of {name}: {seconds:.2f} s, command line {peer:.2f} s, ratio {seconds / peer:.2f}", flush=True)


def cluster(bench: Bench) -> None:
    """A search for each of 2,000 rows, from Parquet to Parquet: colour a graph with some edges added or removed."""
    rows, edges = 2000, problems.random_edges(60, 24, 2)
    program, output = bench.file(problems.colouring(60, 200, 4, 1) + "same(X) :- X = 1..8, colour(0,C), colour(X,C).\n"), bench.folder / "results.csv"
    frame, atoms = random_frame([f"edge({one},{other})" for one, other in edges], rows, 0.5), [f"same({node})" for node in range(1, 9)]
    flags = ["--scenarios", str(scenario_file(bench, frame)), "--semantics=answer-set", "--threads=1", "--output", str(output)]
    peer = best_of(2, bench.binary, "batch", program, *flags, *(f"--show={atom}" for atom in atoms)).seconds
    print(f"{rows:,} answer-set rows: command line on one thread {peer:.2f} s", flush=True)
    seconds, result = fastest(2, lambda: suppose.load(program).batch(frame, semantics="answer-set", show=atoms, threads=1))
    require_same(result, output, atoms, "pandas")
    print(f"{rows:,} answer-set rows: pandas on one thread {seconds:.2f} s", flush=True)
    dd.from_pandas(frame, npartitions=20).to_parquet(bench.folder / "in")

    def run() -> None:
        results = suppose.load(program).batch(dd.read_parquet(bench.folder / "in"), semantics="answer-set", show=atoms)
        results.to_parquet(bench.folder / "out", overwrite=True)

    times, pages = [], {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    for workers in (1, 2):
        with LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=pages) as local, Client(local):
            times.append(fastest(2, run)[0])
        require_same(pd.read_parquet(bench.folder / "out").sort_index(), output, atoms, f"{workers} workers")
        print(f"{rows:,} answer-set rows: {workers} of 2 workers {times[-1]:.2f} s, speed-up {times[0] / times[-1]:.2f}", flush=True)


def main() -> None:
    # The mesh has conditions that no rule gives, on purpose.
    warnings.simplefilter("ignore", suppose.SupposeWarning)
    benchmarks = {"frames": frames, "cluster": cluster}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("only", nargs="?", choices=list(benchmarks))
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        for name in [arguments.only] if arguments.only else benchmarks:
            benchmarks[name](Bench(arguments.binary, Path(folder), []))


if __name__ == "__main__":
    main()
