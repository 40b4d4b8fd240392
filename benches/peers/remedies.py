"""Remedies for the lending example with 100,000 cases, and questions about 200 inputs, beside Z3."""
from __future__ import annotations

import csv
import random
import time
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from statistics import median
from typing import Any

import z3  # type: ignore[import-untyped]
from served import Json, Served, serving
from timing import Bench, require, run

EXAMPLE = Path(__file__).parents[2] / "examples/lending"
CASES = 100_000
ASKED = 40
TODAY = date(2026, 1, 15)
INPUTS = 200
Z3_MILLISECONDS = 1000

Row = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    column: str
    low: int
    high: int
    step: str
    cost: str
    direction: str = ""

    def option(self) -> str:
        return f"application.{self.column} in {self.low}..{self.high} step {self.step} {self.direction} cost {self.cost}"


ONE = [Cell("income", 0, 1_000_000, "0.01", "0.01")]
FOUR = [
    Cell("income", 0, 4000, "0.01", "0.01", "up"),
    Cell("amount", 15_000, 60_000, "0.01", "0.001", "down"),
    Cell("term_months", 12, 84, "12", "0.1"),
    Cell("credit_score", 300, 850, "1", "0.05", "up"),
]


def applications() -> list[Row]:
    rng = random.Random(CASES)
    return [
        {
            "id": f"a{number}",
            "name": f"Applicant {number}",
            "born": date(rng.randrange(1955, 2005), rng.randrange(1, 13), rng.randrange(1, 29)),
            "region": rng.choice(["north", "south", "east", "west"]),
            "employment": rng.choice(["employed"] * 12 + ["self_employed", "retired", "unemployed"]),
            "employed_since": date(rng.randrange(2000, 2024), rng.randrange(1, 13), 1),
            "income": f"{rng.randrange(120_000, 600_000) / 100:.2f}",
            "other_debts": rng.randrange(0, 900),
            "housing": rng.choice(["own", "rent", "rent", "family"]),
            "credit_score": rng.randrange(520, 851),
            "missed_payments": rng.choice([0] * 12 + [1, 2, 3]),
            "amount": rng.randrange(40, 500) * 100,
            "term_months": rng.randrange(1, 8) * 12,
            "purpose": rng.choice(["car", "renovation", "education", "business"]),
            "guarantor": rng.choice(["yes", "no", "no"]),
        }
        for number in range(1, CASES + 1)
    ]


class Encoding:
    """One case for Z3. The annuity's factor is worked out for each rate and term, which makes the problem linear."""

    def __init__(self, row: Row, cells: list[Cell], has_input: bool) -> None:
        self.solver = z3.Optimize()
        self.solver.set(timeout=Z3_MILLISECONDS)
        self.moved: dict[str, Any] = {}
        value, costs, insured = {own.column: z3.RealVal(row[own.column]) for own in FOUR}, [], z3.BoolVal(False)
        for cell in cells:
            steps, moved, old = z3.Int(cell.column), z3.Bool(f"{cell.column} moved"), value[cell.column]
            new = cell.low + z3.ToReal(steps) * z3.RealVal(cell.step)
            self.solver.add(z3.Implies(moved, z3.And(steps >= 0, new <= cell.high, {"up": new > old, "down": new < old, "": new != old}[cell.direction])))
            value[cell.column], self.moved[cell.column] = z3.If(moved, new, old), moved
            costs.append(z3.Abs(value[cell.column] - old) * z3.RealVal(cell.cost))
        if has_input:
            insured = self.moved["insured"] = z3.Bool("insured")
            costs.append(z3.If(insured, 300, 0))
        income, amount, term, score = (value[own.column] for own in FOUR)
        cents, age = z3.Int("cents"), TODAY.year - row["born"].year - ((row["born"].month, row["born"].day) > (TODAY.month, TODAY.day))
        for rate, tier in (("0.049", score >= 740), ("0.069", z3.And(score >= 660, score < 740)), ("0.099", score < 660)):
            for months in range(12, 85, 12):
                monthly = Fraction(rate) / 12
                exact = amount * z3.RealVal(f"{float(100 * monthly / (1 - (1 + monthly) ** -months)):.15f}") + z3.RealVal("0.5")
                self.solver.add(z3.Implies(z3.And(tier, term == months), z3.And(cents <= exact, exact < cents + 1)))
        self.solver.add(age >= 18, age + term / 12 <= 75, score >= 580, row["missed_payments"] <= 2, row["employment"] != "unemployed")
        self.solver.add(z3.ToReal(cents) / 100 + row["other_debts"] <= z3.RealVal("0.35") * income)
        self.solver.add(z3.Or(amount <= 20000, row["housing"] == "own", row["guarantor"] == "yes", insured))
        self.cost = z3.Sum(costs)
        self.solver.minimize(self.cost)

    def costs(self) -> list[float] | None:
        """Those of the least sets of levers that work, unless Z3 runs out of time for one set."""
        found: dict[frozenset[str], float] = {}
        for levers in (frozenset(own) for size in range(len(self.moved)) for own in combinations(self.moved, size + 1)):
            if not any(known <= levers for known in found):
                self.solver.push()
                self.solver.add([moved == (name in levers) for name, moved in self.moved.items()])
                if (verdict := self.solver.check()) == z3.unknown:
                    return None
                if verdict == z3.sat:
                    found[levers] = float(self.solver.model().eval(self.cost, model_completion=True).as_fraction())
                self.solver.pop()
        return sorted(found.values())


def beside_z3(name: str, served: Served, rows: list[Row], cells: list[Cell], using: list[str]) -> None:
    """Where there is no remedy, Suppose goes on to look for the levers that would help, and Z3 stops. So those cases are also timed apart."""
    times: list[tuple[bool, float, float]] = []
    unfinished = 0
    options = {"vary": [own.option() for own in cells], "using": using, "limit": 0}
    answers = [served.post("remedies", {"goal": [f"approve({row['id']})"], **options}) for row in rows]
    served.http.close()  # It would be dropped as idle while Z3 works.
    for row, (seconds, answer) in zip(rows, answers):
        encoding = Encoding(row, cells, "inputs" in using)
        start, expected = time.perf_counter(), encoding.costs()
        costs = [own["cost"] for own in answer["remedies"]]
        times.append((bool(costs), seconds, time.perf_counter() - start))
        unfinished += expected is None
        agrees = expected is None or len(costs) == len(expected) and all(abs(a - b) < 1e-9 for a, b in zip(costs, expected))
        require(answer["complete"] and agrees, f"{name}, {row['id']}")
    print(f"  {name}: Z3 ran out of time for {unfinished} cases, and gives the same costs for the rest")
    for label, wanted in (("all", (True, False)), ("with a remedy", (True,)), ("with none", (False,))):
        ours, theirs = ([own[at] * 1e3 for own in times if own[0] in wanted] for at in (1, 2))
        print(f"    {label}, {len(ours)} cases: median {median(ours):.2f} ms, slowest {max(ours):.1f} ms; Z3 {median(theirs):.2f} ms", flush=True)


def shapes() -> dict[str, tuple[str, Any]]:
    """Each goal as rules, and for Z3."""
    rng, inputs = random.Random(INPUTS), z3.Bools([f"x{at}" for at in range(INPUTS)])
    weights = [rng.randrange(1, 10) for _ in inputs]
    clauses = [[min(at + rng.randrange(8), INPUTS - 1) for _ in range(2)] + [at] for at in range(INPUTS)]
    return {
        "a checklist": (
            "goal :- " + ", ".join(f"(x({at}) or x({at + 1}))" for at in range(0, INPUTS, 2)) + ".",
            z3.And([z3.Or(inputs[at], inputs[at + 1]) for at in range(0, INPUTS, 2)]),
        ),
        "overlapping routes": (
            "".join(f"goal :- x({a}), x({b}), not x({c}).\n" for a, b, c in clauses),
            z3.Or([z3.And(inputs[a], inputs[b], z3.Not(inputs[c])) for a, b, c in clauses]),
        ),
        "a scorecard": (
            "".join(f"weight({at},{own}). " for at, own in enumerate(weights)) + "goal :- #sum { W, I : weight(I,W), x(I) } >= 500.",
            z3.PbGe(list(zip(inputs, weights)), 500),
        ),
    }


def questions(bench: Bench) -> None:
    for name, (rules, goal) in shapes().items():
        with serving(bench.binary, [bench.file("#open x/1.\n" + rules)]) as served:
            runs: list[tuple[float, Json]] = [served.post("questions", {"goal": ["goal"]}) for _ in range(5)]
        start, matter = time.perf_counter(), set()
        for at in range(INPUTS):
            solver, (true, false) = z3.Solver(), (z3.substitute(goal, (z3.Bool(f"x{at}"), z3.BoolVal(own))) for own in (True, False))
            solver.add(true != false)
            matter |= {f"x({at})"} if solver.check() == z3.sat else set()
        peer = time.perf_counter() - start
        require(runs[0][1]["complete"] and {own["item"] for own in runs[0][1]["questions"]} == matter, name)
        seconds = median(own[0] for own in runs)
        print(f"  questions, {name}: {seconds * 1e3:.1f} ms; Z3 {peer * 1e3:.0f} ms; {len(matter)} of {INPUTS} inputs matter", flush=True)


def remedies(bench: Bench) -> None:
    rows, table, output = applications(), bench.folder / "application.csv", bench.folder / "remedies.csv"
    with table.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    files = [EXAMPLE / "policy.lp", table]
    with serving(bench.binary, files) as served:
        _, refused = served.post("table", {"filter": ["approve=false"], "limit": ASKED})
        asked = [rows[int(own[0][1:]) - 1] for own in refused["rows"]]
        beside_z3("one cell", served, asked, ONE, ["values"])
        beside_z3("four cells and an input", served, asked, FOUR, ["inputs", "values"])
    options = [f"--vary={own.option()}" for own in FOUR]
    done = run(bench.binary, "table", *files, "--remedy", *options, "--filter=approve=false", "--limit=10000", "--output", output)
    with output.open(newline="") as file:
        texts = [own["approve_remedy"] for own in csv.DictReader(file)]
    require(len(texts) == 10_000 and all(own not in ("", "#missing") for own in texts), "a remedy for each case")
    print(f"  table --remedy, 10,000 refused cases: {done.seconds:.1f} s; {sum('aive' in own for own in texts)} need a waiver", flush=True)
    questions(bench)
