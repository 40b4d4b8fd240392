"""Probabilities and cut sets of fault trees beside SCRAM, a network of uncertain links beside ProbLog, and sampling."""
from __future__ import annotations

import json
import math
import shutil
import sys
from pathlib import Path
from random import Random
from typing import Any
from xml.etree import ElementTree

from timing import Bench, Run, best_of, require, run

# SCRAM prints six digits.
TOLERANCE = 2e-5
# A tree with more cut sets than this has only those of the smallest sizes listed.
MOST_LISTED = 1_000_000
# SCRAM gives importances only for the events of the cut sets that it lists. Where none are compared, it lists these.
SIZE_FOR_IMPORTANCES = 4
PLACES, LINKS = 20, 60
GATES, SAMPLES = 1000, 50_000_000


def event_of(literal: str) -> str:
    return literal.split('"')[1]


def scram(bench: Bench, tree: Path, size: int, *options: str) -> tuple[Run, ElementTree.Element]:
    report = bench.folder / "report.xml"
    done = run(shutil.which("scram") or "", "--bdd", "--limit-order", str(size), "--output-path", report, *options, tree)
    require(done.status == 0, f"SCRAM failed on {tree.name}")
    return done, ElementTree.parse(report).getroot()


def chance_of(done: Run) -> dict[str, Any]:
    require(done.status == 0, "suppose stopped at a limit")
    found: dict[str, Any] = json.loads(done.output)["chances"][0]
    return found


def probability(bench: Bench, tree: Path) -> tuple[float, float]:
    """The seconds that suppose and SCRAM take. SCRAM always lists cut sets, so it is asked only for those of one event."""
    ours, (peer, report) = run(bench.binary, "chance", tree, "--json"), scram(bench, tree, 1, "--probability", "true")
    expected = float(next(report.iter("sum-of-products")).attrib["probability"])
    require(math.isclose(chance_of(ours)["true"], expected, rel_tol=TOLERANCE), f"the probability of {tree.name}")
    return ours.seconds, peer.seconds


def check_importances(bench: Bench, tree: Path, size: int, has_negation: bool) -> str:
    chance = chance_of(run(bench.binary, "chance", tree, "--importance", "--json"))
    ours = {event_of(own["draw"]): own for own in chance["importance"]}
    events = scram(bench, tree, size, "--importance", "true")[1].findall("results/importance/basic-event")

    def agree(sign: int) -> bool:
        return all(
            math.isclose(ours[event.attrib["name"]][field], sign * float(event.attrib[name]), rel_tol=TOLERANCE, abs_tol=1e-12 * whole)
            for event in events
            for name, field, whole in [("MIF", "difference", chance["true"]), ("CIF", "share", 1)]
        )

    if agree(1):
        return f"{len(events)} importances agree"
    # On some trees with negation SCRAM reverses every sign, against its own probabilities with the event on and off.
    require(has_negation and agree(-1), f"the importances of {tree.name}")
    return f"{len(events)} importances agree but for SCRAM's sign"


def largest_size_to_list(bench: Bench, tree: Path, goal: str) -> int:
    """It is 0 if there are too many even of the least size."""
    sizes = json.loads(run(bench.binary, "how", tree, goal, "--count", "--json").output)["sizes"]
    return max((size for size, count in enumerate(sizes) if count and sum(sizes[: size + 1]) <= MOST_LISTED), default=0)


def cut_sets(bench: Bench, tree: Path, goal: str, size: int) -> tuple[float, float, int]:
    ours = run(bench.binary, "how", tree, goal, "--limit=0", f"--max-size={size}", "--json")
    peer, report = scram(bench, tree, size)
    found = sorted(sorted(map(event_of, own["assume"])) for own in json.loads(ours.output)["explanations"])
    expected = sorted(sorted(event.attrib["name"] for event in product) for product in report.iter("product"))
    require(found == expected, f"the cut sets of {tree.name}")
    return ours.seconds, peer.seconds, len(found)


def fault_trees(bench: Bench, folder: Path) -> None:
    totals: dict[str, list[tuple[float, float]]] = {"probability": [], "cut sets": []}
    for tree in sorted(folder.glob("*.xml")):
        model = ElementTree.parse(tree).getroot()
        totals["probability"].append(probability(bench, tree))
        line = "{}: probability in {:.2f} s, SCRAM {:.2f} s".format(tree.stem, *totals["probability"][-1])
        size, has_negation = 0, any(element.tag in ("not", "xor", "nand", "nor") for element in model.iter())
        # With negation, an explanation also names the events that must not occur, and SCRAM's cut sets do not.
        if not has_negation:
            read = {gate.attrib["name"] for gate in model.iter("gate")}
            top = next(gate.attrib["name"] for gate in model.iter("define-gate") if gate.attrib["name"] not in read)
            goal = f'--goal=occurs("{top}")'
            size = largest_size_to_list(bench, tree, goal)
        if size:
            ours, peer, count = cut_sets(bench, tree, goal, size)
            totals["cut sets"].append((ours, peer))
            line += f"; {count} cut sets of up to {size} events in {ours:.2f} s, SCRAM {peer:.2f} s"
        print(f"{line}; {check_importances(bench, tree, size or SIZE_FOR_IMPORTANCES, has_negation)}", flush=True)
    for name, times in totals.items():
        print(f"{name} of {len(times)} trees: suppose {sum(own[0] for own in times):.2f} s, SCRAM {sum(own[1] for own in times):.2f} s")


def network(bench: Bench) -> None:
    """A ring of one-way links, with more of them across it."""
    rng, links = Random(3), {(place, (place + 1) % PLACES) for place in range(PLACES)}
    while len(links) < LINKS:
        one, other = rng.sample(range(PLACES), 2)
        if (other, one) not in links:
            links.add((one, other))
    facts = "".join(f"0.{rng.randrange(5, 10)}::link(n{one},n{other}).\n" for one, other in sorted(links))
    file = bench.file(f"{facts}reach(n0).\nreach(Y) :- reach(X), link(X,Y).\nquery(reach(n{PLACES // 2})).\n", "network.pl")
    ours, peer = best_of(3, bench.binary, "chance", file, "--json"), run(sys.executable, "-m", "problog", file, "--knowledge=sdd")
    require(peer.status == 0 and math.isclose(chance_of(ours)["true"], float(peer.output.split()[-1]), rel_tol=1e-6), "the network")
    print(f"{LINKS} uncertain links: suppose {ours.seconds:.3f} s, ProbLog {peer.seconds:.2f} s, {peer.seconds / ours.seconds:.0f} times as long")


def sampling(bench: Bench) -> None:
    """Each gate reads up to two later gates and an event or two, so the top one rests on them all."""
    rng, lines = Random(1), [f"0.0{1 + event % 9}::e{event}." for event in range(GATES)]
    for gate in range(GATES):
        gates = [f"g{own}" for own in (2 * gate + 1, 2 * gate + 2) if own < GATES]
        inputs = [*gates, f"e{gate}"] if gates else [f"e{gate}", f"e{rng.randrange(GATES)}"]
        is_and = gates and (gate + 1).bit_length() % 2 == 0
        body = f"{inputs[0]}, ({' or '.join(inputs[1:])})" if is_and else " or ".join(inputs)
        lines.append(f"g{gate} :- {body}.")
    done = best_of(3, bench.binary, "chance", bench.file("\n".join(lines)), "--goal=g0", f"--samples={SAMPLES}", "--json")
    print(f"sampling {GATES} gates: {SAMPLES / done.seconds / 1e6:.1f} million worlds a second, for a chance of {chance_of(done)['true']:.4g}")


def chance(bench: Bench) -> None:
    if bench.outside is None:
        print("for fault trees, name a folder of Open-PSA files")
    elif not shutil.which("scram"):
        sys.exit("the fault trees are compared with `scram`, which is not installed")
    else:
        fault_trees(bench, bench.outside)
    network(bench)
    sampling(bench)
