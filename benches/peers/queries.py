"""Answers for all individuals: a policy with no data, and ground goals on long chains beside SWI-Prolog's tabling."""
from __future__ import annotations

import json
import random
import shutil
from pathlib import Path
from typing import Any

from timing import Bench, in_turns, require, run

PRODUCTS = 20
REGIONS = ("north", "south", "east", "west")
DEPTH = 10_000
SAMPLES = 2000
GOAL = "offer(Product,Region,Age,Score,Income)"


def policy(draw: random.Random) -> list[str]:
    """Ten rules for each product, with thresholds, exceptions and exceptions to those."""
    rules = []
    for number in range(PRODUCTS):
        name, score, income = f"p{number}", draw.randrange(560, 700, 10), draw.randrange(1500, 4000, 100)
        closed, favoured = draw.sample(REGIONS, 2)
        rules += [
            f"offer({name},R,A,S,I) :- of_age({name},A), sound({name},R,S,I), not barred({name},R,A,S,I).",
            f"of_age({name},A) :- A >= {draw.choice((18, 21, 25))}, not senior({name},A).",
            f"senior({name},A) :- A > {draw.randrange(60, 80)}.",
            f"sound({name},R,S,I) :- S >= {score}, affordable({name},I).",
            f"sound({name},R,S,I) :- S >= {score + 120}.",
            f"sound({name},{favoured},S,I) :- S >= {score - 30}, I > {income + 1000}.",
            f"affordable({name},I) :- {income * 35 // 100} <= I * 0.35.",
            f"barred({name},{closed},A,S,I) :- not excused({name},S,I).",
            f"barred({name},R,A,S,I) :- A < 30, I < {income + 500}, not excused({name},S,I).",
            f"excused({name},S,I) :- S > {score + 150}, I >= {income // 2}.",
        ]
    return rules


def covers(region: dict[str, Any], case: dict[str, str]) -> bool:
    """Reads conditions of the forms `Age >= 18` and `(Product,Region) != (p1,north)`."""
    for condition in region["conditions"]:
        left, sign, right = condition.split(" ")
        if sign in ("=", "!="):
            holds = ([case[name] for name in left.strip("()").split(",")] == right.strip("()").split(",")) == (sign == "=")
        else:
            excess = float(case[left]) - float(right)
            holds = ("=" if excess == 0 else ">" if excess > 0 else "<") in sign
        if not holds:
            return False
    return True


def audit(bench: Bench) -> None:
    draw = random.Random(1)
    rules = policy(draw)
    done = in_turns({"query": [bench.binary, "query", bench.file("\n".join(rules)), "--goal", GOAL, "--json"]})["query"]
    answer = json.loads(done.output)
    require(answer["complete"] and not answer["unknown"], "the policy is not decided")
    ranges = (range(16, 85), range(520, 900, 10), range(500, 6000, 100))
    rows = [(f"p{draw.randrange(PRODUCTS + 1)}", draw.choice(REGIONS), *(str(draw.choice(own)) for own in ranges)) for _ in range(SAMPLES)]
    # The same rules decide each sample in SWI-Prolog.
    prolog = "\n".join(sorted(rules)).replace("not ", "\\+ ").replace("<=", "=<").replace("I * 0.35", "I * 35 rdiv 100")
    checks = "".join(f"main :- (offer({','.join(row)}) -> write(1) ; write(0)), fail.\n" for row in rows)
    expected = run(*swipl(bench.file(f":- style_check(-singleton).\n{prolog}\n{checks}main.\n", "policy.pl"))).output
    require(len(expected) == SAMPLES and "1" in expected, "SWI-Prolog did not decide the samples")
    for row, bit in zip(rows, expected):
        found = [any(covers(region, dict(zip(answer["variables"], row))) for region in answer[verdict]) for verdict in ("false", "true")]
        require(found == [bit == "0", bit == "1"], f"offer{row}")
    regions = f"{len(answer['true'])} true and {len(answer['false'])} false regions"
    print(f"policy of {len(rules)} rules with no data: {done.seconds * 1000:.0f} ms for {regions} (target: 100 ms)")


def swipl(program: Path) -> list[str | Path]:
    path = shutil.which("swipl")
    if path is None:
        raise SystemExit("this benchmark needs SWI-Prolog's swipl")
    return [path, "-q", "-g", "main", "-t", "halt", program]


def chains(bench: Bench) -> None:
    edges = "".join(f"edge({at},{at + 1}).\n" for at in range(DEPTH))
    shapes = {
        "right recursion": ("path/2", f"{edges}path(X,Y) :- edge(X,Y).\npath(X,Z) :- edge(X,Y), path(Y,Z).\n", f"path(0,{DEPTH})"),
        "left recursion": ("path/2", f"{edges}path(X,Y) :- edge(X,Y).\npath(X,Z) :- path(X,Y), edge(Y,Z).\n", f"path(0,{DEPTH})"),
        "negation": ("win/1", f"{edges}win(X) :- edge(X,Y), not win(Y).\n", "win(1)"),
        "ground rules": ("p/1", "p(0).\n" + "".join(f"p({at + 1}) :- p({at}).\n" for at in range(DEPTH)), f"p({DEPTH})"),
    }
    for name, (tabled, rules, goal) in shapes.items():
        prolog = f":- table {tabled}.\n{rules.replace('not win(Y)', 'tnot(win(Y))')}main :- {goal} -> write(true) ; write(false).\n"
        runs = in_turns({"suppose": [bench.binary, "query", bench.file(rules), "--goal", goal], "swipl": swipl(bench.file(prolog, "chain.pl"))})
        require(runs["suppose"].output.split()[0] == runs["swipl"].output == "true", name)
        print(f"chain {DEPTH:,} deep, {name}: {runs['suppose'].seconds:.3f} s (target: 1 s), SWI-Prolog's tabling {runs['swipl'].seconds:.3f} s")


def queries(bench: Bench) -> None:
    audit(bench)
    chains(bench)
