"""Grounding and evaluation."""
from __future__ import annotations

import json

import workloads
from timing import CLINGO, Bench, best_of, network_variables, require, run

MILLION = 1_000_000
ROUNDS = 7


def chains(bench: Bench) -> None:
    links = "".join(f"p{at} :- p{at - 1}.\n" for at in range(1, MILLION))
    for name, first, value in (("chain", "p0.\n", "true"), ("loop", f"p0 :- p{MILLION - 1}.\n", "false")):
        ours = best_of(3, bench.binary, "eval", bench.file(first + links), "--semantics=well-founded", "--json")
        require(len(json.loads(ours.output)[value]) == MILLION, name)
        print(f"{name} of a million rules: {ours.seconds:.2f} s, {ours.peak_megabytes:.0f} MB")


def ground(bench: Bench) -> None:
    files = {parts: bench.file(workloads.supply_chain(parts, 1), f"{parts}.lp") for parts in (200_000, 2_000_000)}
    # The sizes take turns, so that a slow spell of the machine falls on both.
    rounds = [[run(bench.binary, "eval", file, "--semantics=well-founded", "--json") for file in files.values()] for _ in range(ROUNDS)]
    small, large = (sorted(runs, key=lambda done: done.seconds) for runs in zip(*rounds, strict=True))
    medians = small[ROUNDS // 2], large[ROUNDS // 2]
    for (parts, file), ours in zip(files.items(), medians, strict=True):
        peer = run(*CLINGO, file, "--verbose=0")
        require(sorted(json.loads(ours.output)["true"]) == sorted(peer.output.splitlines()[0].split()), "supply chain")
        print(
            f"{parts} parts: clingo {peer.seconds:.2f} s, {peer.peak_megabytes:.0f} MB; "
            f"suppose {ours.seconds:.2f} s, {ours.peak_megabytes:.0f} MB; {peer.seconds / ours.seconds:.1f} times as fast"
        )
    print(
        f"ten times the parts: {medians[1].seconds / medians[0].seconds:.1f} times the time "
        f"({large[0].seconds / small[0].seconds:.1f} by the best times), "
        f"{medians[1].peak_megabytes / medians[0].peak_megabytes:.1f} times the memory"
    )


def networks(bench: Bench) -> None:
    for path in bench.networks:
        inputs = network_variables(path)[1]
        for name, flags in (("nothing set", []), ("inputs on", inputs), ("inputs off", [f"-{atom}" for atom in inputs])):
            ours = best_of(3, bench.binary, "eval", path, "--json", *(f"--set={literal}" for literal in flags))
            counts = " / ".join(str(len(json.loads(ours.output)[value])) for value in ("true", "false", "unknown"))
            print(f"{path.name}, {name}: {counts} true / false / unknown in {ours.seconds * 1000:.0f} ms")
        ours = run(bench.binary, "extensors", path, "--kind=foundational", "--marking=all", "--limit=10", "--json")
        print(f"{path.name}: {json.loads(ours.output)['count']} maximal foundational extensors in {ours.seconds * 1000:.0f} ms")
        for command in ("compare", "lint"):
            print(f"{path.name}: {command} in {best_of(3, bench.binary, command, path, '--json').seconds * 1000:.0f} ms")
