"""Instances of the answer set programming competitions, beside clingo. Both have their default settings and one thread.

The folder is a copy of the repository wulfdewolf/lp2pb_benchmarks, or of a part of it. A family there is a folder with
`encoding.asp` and `instances/`.
"""
from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from statistics import geometric_mean

from timing import CLINGO, Bench, Run, require, run

PEER_SECONDS = 20
# An instance that Suppose has not finished by then counts with this time.
OWN_SECONDS = 100


def compare(bench: Bench, files: list[Path], peer: Run) -> tuple[Run, str]:
    """Suppose's run on a program that clingo has finished, and the kind of answer."""
    ours = run(bench.binary, "models", *files, "--json", f"--timeout={OWN_SECONDS}")
    answer = json.loads(ours.output or "{}")
    if answer.get("interrupted") or "satisfiable" not in answer:
        ours.seconds = max(ours.seconds, OWN_SECONDS)
        return ours, "stopped"
    costs = " ".join(re.findall(r"Optimization : (.*)", peer.output)).split()
    require(answer["satisfiable"] == ("UNSATISFIABLE" not in peer.output), str(files[-1]))
    require([str(cost) for model in answer["models"] for cost in model.get("cost", [])] == costs, str(files[-1]))
    return ours, "optimum" if costs else "model" if answer["satisfiable"] else "no model"


def family_times(bench: Bench, encoding: Path) -> list[tuple[float, float]]:
    """clingo's time and Suppose's for each instance that clingo finishes."""
    times = []
    for instance in sorted((encoding.parent / "instances").iterdir()):
        peer = run(*CLINGO, encoding, instance, "--quiet=2,1", seconds=PEER_SECONDS)
        if not re.search("^((UN)?SATISFIABLE|OPTIMUM FOUND)$", peer.output, re.MULTILINE):
            print(f"  {instance.name}: clingo did not finish", flush=True)
            continue
        ours, kind = compare(bench, [encoding, instance], peer)
        print(f"  {instance.name}: {kind}, clingo {peer.seconds:.2f} s, Suppose {ours.seconds:.2f} s", flush=True)
        times.append((peer.seconds, ours.seconds))
    return times


def row(name: str, times: list[tuple[float, float]]) -> str:
    peer, ours = (sum(column) for column in zip(*times))
    return f"| {name} | {len(times)} | {peer:.1f} | {ours:.1f} | {geometric_mean(own / other for other, own in times):.2f} |"


def competition(bench: Bench) -> None:
    if bench.outside is None:
        print("This needs a folder of instances: ./bench competition DIR")
        return
    families = {}
    for encoding in sorted(bench.outside.rglob("encoding.asp")):
        print(encoding.parent.name, flush=True)
        if times := family_times(bench, encoding):
            families[encoding.parent.name] = times
    if not families:
        sys.exit(f"{bench.outside} has no family with an instance that clingo finishes in {PEER_SECONDS} s")
    print("| Family | Instances | clingo, s | Suppose, s | Geometric mean of the ratios |")
    for name, times in families.items():
        print(row(name, times))
    print(row("all", [pair for times in families.values() for pair in times]))
