"""Exact chances against ProbLog's, on random programs that both can read."""
import subprocess
from collections import Counter
from random import Random

import pytest
from harness import BINARY, SEEDS, suppose
from problog import get_evaluatable
from problog.errors import InconsistentEvidenceError
from problog.program import PrologString

# A rule negates only what is in a layer below its own, since ProbLog refuses a loop through negation.
LAYERS = [{"a": 0, "e": 2}, {"b": 0, "p": 1, "r": 2}, {"c": 0, "q": 1}]


def random_program(rng):
    def atom(layers, terms):
        name, arity = rng.choice([own for layer in layers for own in layer.items()])
        return name + (f"({','.join(rng.choice(terms) for _ in range(arity))})" if arity else "")

    def heads(layer, terms):
        own, kind = atom([layer], terms), rng.random()
        other = atom([layer], terms)
        if kind < 0.2 and own[0] != other[0]:
            return f"0.{rng.randint(1, 5)}::{own}; 0.{rng.randint(1, 5)}::{other}"
        return f"0.{rng.randint(1, 9)}::{own}" if kind < 0.45 or terms == "12" else own

    lines = ["d(1).", "d(2).", "0.5::a.", "0.4::e(1,2).", "0.1::b.", "0.2::p(1).", "0.3::r(2,1).", "0.1::c.", "0.2::q(2)."]
    lines += [heads(LAYERS[0], "12") + "." for _ in range(rng.randint(1, 4))]
    for _ in range(rng.randint(2, 6)):
        level = rng.randint(1, 2)
        conditions = [f"\\+{atom(LAYERS[:level], 'XY1')}" if rng.random() < 0.3 else atom(LAYERS[: level + 1], "XY2") for _ in range(rng.randint(1, 3))]
        rest = heads(LAYERS[level], "XXY") + " :- {}" + ", ".join(conditions) + "."
        lines.append(rest.format("".join(f"d({name}), " for name in "XY" if name in rest)))
    lines += [f"evidence({own},{rng.choice(['true', 'true', 'false'])})." for own in sorted({atom(LAYERS, "12") for _ in range(rng.choice([0, 1, 2]))})]
    return "\n".join([*lines, "query(a).", "query(b).", "query(c).", "query(p(X)).", "query(q(X)) :- d(X).", "query(r(_,_))."])


def test_chances_agree_with_problog():
    met = Counter()
    for seed in range(SEEDS // 6):
        text = random_program(Random(seed))
        try:
            theirs = {str(goal): chance for goal, chance in get_evaluatable().create_from(PrologString(text)).evaluate().items()}
        except InconsistentEvidenceError:
            done = subprocess.run([BINARY, "chance", "-"], input=text, capture_output=True, text=True, timeout=120, check=False)
            assert done.returncode == 1 and "impossible" in done.stderr, text
            met["impossible"] += 1
            continue
        ours = {own["goal"]: own["true"] for own in suppose("chance", text)["chances"]}
        # Either may list an instance that has no chance.
        for goal in ours.keys() | theirs.keys():
            assert ours.get(goal, 0) == pytest.approx(theirs.get(goal, 0), abs=1e-9), f"{goal}\n{text}"
        met.update(feature for feature in ("evidence", ";", "\\+") if feature in text)
    assert len(met) == 4 and min(met.values()) > SEEDS // 200, met
