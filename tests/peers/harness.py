"""Runs `suppose` and clingo on the same program."""
import json
import os
import subprocess
from pathlib import Path

import clingo

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("SUPPOSE", str(ROOT / "target/debug/suppose"))
SEEDS = int(os.environ.get("SEEDS", "600"))


class Refused(Exception):
    """The program uses something that Suppose names as not supported."""


def suppose(command, text, *flags):
    done = subprocess.run(
        [BINARY, command, "-", "--json", *flags], input=text, capture_output=True, text=True, timeout=120, check=False
    )
    if done.returncode == 1 and "not supported" in done.stderr:
        raise Refused(done.stderr)
    assert done.returncode == 0, f"{text}\n{done.stderr}"
    return json.loads(done.stdout)


def clingo_models(text, *flags):
    """Each answer set as its sorted shown symbols, and the optimal cost if the program optimises."""
    control = clingo.Control(["0", "--warn=none", "--opt-mode=optN", *flags], logger=lambda *_: None)
    control.add("base", [], text)
    control.ground([("base", [])])
    models, cost = [], []
    with control.solve(yield_=True) as found:
        for model in found:
            if model.optimality_proven or not model.cost:
                models.append(sorted(set(map(str, model.symbols(shown=True)))))
                cost = list(model.cost)
    return sorted(models), cost


def our_models(text, *flags):
    answer = suppose("models", text, "--limit=0", *flags)
    assert answer["complete"]
    models = answer["models"]
    return sorted(sorted(model["true"]) for model in models), models[0].get("cost", []) if models else []


def assert_agrees(text, *flags):
    (ours, our_cost), (theirs, their_cost) = our_models(text, *flags), clingo_models(text, *flags)
    assert ours == theirs, text
    # A priority whose every cost is ruled out while grounding may be listed by one and not the other.
    assert [cost for cost in our_cost if cost] == [cost for cost in their_cost if cost], text
    return theirs
