"""Listing all explanations, and finding the first few."""
from __future__ import annotations

import json
import statistics
from pathlib import Path
from random import Random

import problems
import workloads
from timing import CLINGO, Bench, best_of, network_variables, require, run

TREES = [(400, 2), (400, 4), (500, 3), (500, 5), (500, 8)]
GOALS = 40


def cut_sets(bench: Bench) -> None:
    for events, seed in TREES:
        gates, names = problems.fault_tree(events, seed)
        file = bench.file("".join(f"#open {name}.\n" for name in names.split()) + gates)
        ours = best_of(3, bench.binary, "how", file, "--goal=top", "--among=inputs", "--limit=0", "--json")
        file = bench.file("".join(f"{{ {name} }}. #show {name}/0.\n" for name in names.split()) + gates + ":- not top.\n")
        peer = best_of(3, *CLINGO, file, "0", "--verbose=0", "--heuristic=Domain", "--enum-mode=domRec", "--dom-mod=5,16")
        found = sorted(sorted(found["unconfirmed"]) for found in json.loads(ours.output)["explanations"])
        require(found == sorted(sorted(line.split()) for line in peer.output.splitlines()[:-1]), "cut sets")
        print(f"{events} events, {len(found)} cut sets: clingo {peer.seconds:.2f} s, suppose {ours.seconds:.2f} s")


def first_ten(bench: Bench, name: str, file: Path, goals: list[str], *flags: str) -> None:
    runs = [run(bench.binary, "how", file, f"--goal={goal}", "--json", "--timeout=20", *flags) for goal in goals]
    times = [done.seconds * 1000 for done in runs]
    found = [json.loads(done.output)["explanations"] for done in runs]
    print(
        f"{name}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms ({goals[times.index(max(times))]}) over "
        f"{len(goals)} goals; {sum(map(bool, found))} have explanations, of up to {max(len(e['assume']) for f in found for e in f)} hypotheses"
    )


def first_explanations(bench: Bench) -> None:
    mesh = workloads.mesh(10_000, 1)
    file = bench.file(mesh.text())
    holding = set(json.loads(run(bench.binary, "eval", file, "--json").output)["true"])
    goals = [f"{'-' * (f'a{atom}' in holding)}a{atom}" for atom in mesh.watched]
    first_ten(bench, "mesh of 10,000 rules", file, goals, "--among=occurrences", "--override")
    for path in bench.networks:
        rng, atoms = Random(1), network_variables(path)[0]
        goals = [rng.choice(["", "-"]) + atom for atom in rng.sample(atoms, min(GOALS, len(atoms)))]
        first_ten(bench, path.name, path, goals, "--among=inputs")
