"""Classic search problems, which need no folder of instances. Both solvers have their default settings and one thread."""
from __future__ import annotations

from collections.abc import Callable
from functools import partial

import problems
from competition import compare
from timing import CLINGO, Bench, run

# Each size was chosen by clingo's time alone.
INSTANCES: list[tuple[str, Callable[[], str]]] = [
    ("300 queens", partial(problems.queens, 300)),
    ("4-colouring of 260 nodes", partial(problems.colouring, 260, 1080, 4, 1)),
    ("Hanoi, 7 disks in 100 moves", partial(problems.hanoi, 7, 100)),
    ("vertex cover of 70 nodes", partial(problems.vertex_cover, 70, 200, 1)),
    ("knapsack of 36 items", partial(problems.knapsack, 36, 1)),
    ("knight's tour on 56 by 56", partial(problems.knights_tour, 56)),
    ("round trip of Petersen graph G(59,2)", partial(problems.petersen, 59)),
    ("salesperson, 20 cities", partial(problems.salesperson, 20, 1)),
    ("connected dominating set, 12 of 80", partial(problems.connected_dominating_set, 80, 12, 1)),
    ("connected dominating set, 15 of 90", partial(problems.connected_dominating_set, 90, 15, 3)),
]


def models(bench: Bench) -> None:
    for name, program in INSTANCES:
        file = bench.file(program())
        peer = run(*CLINGO, file, "--quiet=2,1")
        ours, kind = compare(bench, [file], peer)
        print(f"| {name} | {kind} | {peer.seconds:.1f} | {ours.seconds:.1f} | {ours.seconds / peer.seconds:.2f} |", flush=True)
