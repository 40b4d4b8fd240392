"""Programs that rely on Prolog's order of work, against ProbLog. Each is answered as there, or refused by name."""
import json
import subprocess
from collections import Counter
from random import Random

import pytest
from harness import BINARY, SEEDS
from problog import get_evaluatable
from problog.errors import ProbLogError
from problog.program import PrologString

FACTS = "d(0). d(1). d(3). 0.5::e(1,3). 0.4::e(0,1). e(3,3). 0.3::coin(_).\n"
SUMS = ["{}+1", "{}*2 mod 3", "-{} // 2", "({}-4) mod 3", "max({},2)", "abs({}-2)", "round({}/2)", "2**{}"]


def goal(rng, level, depth=0):
    one, other = rng.choice("XXY"), rng.choice("XYYZ1")
    kind = rng.randrange(12 if depth < 2 else 9)
    if kind < 2:
        return rng.choice([f"d({one})", f"e({one},{other})", f"e({one},_)"])
    if kind < 5:
        return f"{rng.choice(['coin', *'pq'[:level]])}({one})"
    if kind == 5:
        return f"{other} is {rng.choice(SUMS).format(one)}"
    if kind == 6:
        return rng.choice([f"{one} =< 1", f"({one} > 0, 3/{one} > 1 ; {one} < 1)", f"{one} =\\= {other}", f"{one} \\= {other}", f"{one} \\== 3"])
    if kind == 7:
        return rng.choice([f"{one} = {other}", f"f({one},1) = f({other},_)", f"between(0,2,{other})"])
    if kind == 8:
        return rng.choice(["true", f"d({other})"])
    inner = [goal(rng, level, depth + 1) for _ in range(2)]
    return [f"\\+ {inner[0]}", f"\\+ ({inner[0]}, {inner[1]})", f"({inner[0]} ; {inner[1]})"][kind - 9]


def random_program(rng):
    lines = []
    for level, name in enumerate("pqr"):
        for _ in range(rng.randint(1, 2)):
            head = rng.choice([f"{name}(X)", f"{name}(X)", f"0.6::{name}(X)", f"0.2::{name}(X); 0.7::not_{name}(X)"])
            goals = rng.choice([[], ["d(Y)"], ["d(Y)"], ["e(X,Y)"]]) + [goal(rng, level) for _ in range(rng.randint(1, 2))]
            lines.append(f"{head} {'<-' if '::' in head else ':-'} {', '.join(goals)}.")
        if rng.random() < 0.3:
            lines.append(f"0.5::{name}(X) :- X > 0, W is X-1, {name}(W).")
    return FACTS + "\n".join(lines) + "\nquery(q(2)). query(r(X)) :- d(X).\n"


@pytest.mark.filterwarnings("ignore")
def test_clauses_mean_what_they_do_in_problog(tmp_path):
    met, path = Counter(), tmp_path / "a.pl"
    for seed in range(SEEDS // 4):
        path.write_text(text := random_program(Random(seed)))
        done = subprocess.run([BINARY, "chance", path, "--json"], capture_output=True, text=True, timeout=120, check=False)
        if done.returncode:
            assert done.returncode == 1 and "may have no value" in done.stderr, f"{text}\n{done.stderr}"
            met["refused"] += 1
            continue
        try:
            theirs = {str(goal): chance for goal, chance in get_evaluatable().create_from(PrologString(text)).evaluate().items()}
        except ProbLogError:
            continue
        ours = {own["goal"]: own["true"] for own in json.loads(done.stdout)["chances"]}
        assert ours == pytest.approx(theirs, abs=1e-9), text
        met.update(feature for feature in (" is ", " ; ", "\\+ (", "not_", "W is") if feature in text)
    assert len(met) == 6 and min(met.values()) > SEEDS // 200, met
