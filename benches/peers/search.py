"""One answer set, or an optimal one, or that there is none. Both solvers have their default settings and one thread."""
from __future__ import annotations

import json
import re
from collections.abc import Callable
from functools import partial

import problems
from timing import CLINGO, Bench, require, run

TIMEOUT = 120

# Each size was chosen by clingo's time alone.
INSTANCES: list[tuple[str, str, Callable[[], str]]] = [
    ("300 queens", "tight", partial(problems.queens, 300)),
    ("4-colouring of 260 nodes", "tight", partial(problems.colouring, 260, 1080, 4, 1)),
    ("Hanoi, 7 disks in 100 moves", "tight", partial(problems.hanoi, 7, 100)),
    ("vertex cover of 70 nodes", "tight", partial(problems.vertex_cover, 70, 200, 1)),
    ("knapsack of 36 items", "tight", partial(problems.knapsack, 36, 1)),
    ("knight's tour on 56 by 56", "not tight", partial(problems.knights_tour, 56)),
    ("round trip of Petersen graph G(59,2)", "not tight", partial(problems.petersen, 59)),
    ("salesperson, 20 cities", "not tight", partial(problems.salesperson, 20, 1)),
    ("connected dominating set, 12 of 80", "not tight", partial(problems.connected_dominating_set, 80, 12, 1)),
    ("connected dominating set, 15 of 90", "not tight", partial(problems.connected_dominating_set, 90, 15, 3)),
]


def models(bench: Bench) -> None:
    totals = [0.0, 0.0]
    for name, tightness, program in INSTANCES:
        file = bench.file(program())
        peer = run(*CLINGO, file, "--quiet=2,1")
        ours = run(bench.binary, "models", file, "--json", f"--timeout={TIMEOUT}")
        answer, costs = json.loads(ours.output), re.findall(r"Optimization : (-?\d+)", peer.output)
        if not answer.get("interrupted"):
            require(answer["satisfiable"] == ("UNSATISFIABLE" not in peer.output), name)
            require([str(cost) for model in answer["models"] for cost in model.get("cost", [])] == costs, name)
        kind = "stopped" if answer.get("interrupted") else "optimum" if costs else "model" if answer["satisfiable"] else "no model"
        totals = [totals[0] + peer.seconds, totals[1] + ours.seconds]
        print(f"| {name} | {tightness} | {kind} | {peer.seconds:.1f} | {ours.seconds:.1f} | {ours.seconds / peer.seconds:.2f} |", flush=True)
    print(f"| total | | | {totals[0]:.1f} | {totals[1]:.1f} | {totals[1] / totals[0]:.2f} |")
