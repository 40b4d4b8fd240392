"""Times `suppose` beside clingo, DuckDB, Z3, zen-engine and SWI-Prolog in one run, and checks that their answers agree.

Each time is that of a whole process, from reading the text to writing the answer, unless a line says otherwise.
"""
from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import batches
import cases
import chance
import competition
import decision_tables
import evaluation
import explanation
import queries
import remedies
import search
from timing import Bench

BENCHMARKS: dict[str, Callable[[Bench], None]] = {
    "cases": cases.cases,
    "value-columns": cases.value_columns,
    "remedies": remedies.remedies,
    "decisions": decision_tables.decisions,
    "query": queries.queries,
    "chains": evaluation.chains,
    "ground": evaluation.ground,
    "networks": evaluation.networks,
    "batch": batches.scenarios,
    "knock-outs": batches.knock_outs,
    "models": search.models,
    "competition": competition.competition,
    "chance": chance.chance,
    "cut-sets": explanation.cut_sets,
    "first-explanations": explanation.first_explanations,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("names", nargs="*", metavar="BENCHMARK", help=", ".join(BENCHMARKS) + "; then the folder of instances, if one takes it")
    parser.add_argument("--network", type=Path, action="append", default=[], help="a .bnet file to measure on too")
    options = parser.parse_args()
    names = options.names
    outside = Path(names.pop()) if len(names) > 1 and names[-1] not in BENCHMARKS and Path(names[-1]).is_dir() else None
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in names or BENCHMARKS:
            print(f"\n== {name}", flush=True)
            BENCHMARKS[name](Bench(options.binary, Path(folder), options.network, outside))


if __name__ == "__main__":
    main()
