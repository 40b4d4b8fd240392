"""A table of decisions from CSV to CSV, and supposed values on a loaded base."""
from __future__ import annotations

import csv
import sys
from decimal import Decimal
from pathlib import Path
from statistics import median

import lending
from served import serving
from timing import Bench, in_turns, require

POLICY = """#arithmetic decimal.
#const share = 35%.
#show approve/1. #show age/2. #show payment/2.
age(A, @years(Born, "2026-01-15")) :- application(id: A, born: Born).
payment(A, @round(Amount * 0.005 / (1 - 1.005 ** -Term), 2)) :- application(id: A, amount: Amount, term: Term).
@approve
approve(A) :- application(id: A, income: Income, score: Score), age(A, Age), payment(A, Payment),
    Age < 70, Score >= 600, Payment <= share * Income.
"""
QUERY = """
COPY (
  SELECT id, age < 70 AND score >= 600 AND payment <= 0.35 * income AS approve, age, payment FROM (
    SELECT id, score, income, 2026 - year(born) - (month(born) > 1 OR day(born) > 15)::INTEGER AS age,
      round(amount * 0.005 / (1 - 1.005 ** (-term)), 2)::DECIMAL(12,2) AS payment
    FROM read_csv('{cases}', types = {{'income': 'DECIMAL(12,2)'}}))
) TO '{output}'
"""


def rows_of(path: Path) -> list[tuple[str, str, str, Decimal]]:
    with path.open(newline="") as file:
        return [(row["id"], row["approve"] or "unknown", row["age"], Decimal(row["payment"])) for row in csv.DictReader(file)]


def from_file_to_file(bench: Bench, files: list[Path]) -> None:
    ours, theirs = bench.folder / "ours.csv", bench.folder / "theirs.csv"
    peer, plain, reasons = in_turns(
        {
            "DuckDB": [sys.executable, "-c", lending.DUCKDB, QUERY.format(cases=files[1], output=theirs)],
            "plain": [bench.binary, "table", *files, "--output", ours],
            "reasons": [bench.binary, "table", *files, "--reasons", "--output", bench.folder / "reasons.csv"],
        }
    ).values()
    require(rows_of(ours) == rows_of(theirs), "table")
    print(
        f"  table {plain.seconds:.2f} s, {plain.peak_megabytes:.0f} MB; DuckDB {peer.seconds:.2f} s; {plain.seconds / peer.seconds:.2f} times its time; "
        f"with reasons {reasons.seconds:.2f} s, {reasons.seconds / plain.seconds:.2f} times the table's"
    )


def supposing(bench: Bench, files: list[Path]) -> None:
    with serving(bench.binary, files) as served:
        first, _ = served.post("eval", {"show": ["approve(a2)"]})
        cells = [served.post("eval", {"value": [f"application(a{case}).score=300"], "show": [f"approve(a{case})"]}) for case in range(1, 42)]
        require(all(len(answer["false"]) == 1 for _, answer in cells), "a supposed cell")
        constants = [served.post("eval", {"value": [f"share={share}%"], "show": ["approve(a2)"]})[0] for share in (30, 40, 45)]
    print(
        f"  the first evaluation {first * 1e3:.1f} ms; supposing a cell {median(seconds for seconds, _ in cells) * 1e3:.2f} ms, "
        f"a constant {median(constants) * 1e3:.1f} ms"
    )


def measure(bench: Bench, cases: Path) -> None:
    files = [bench.file(POLICY, "decisions.lp"), cases]
    from_file_to_file(bench, files)
    supposing(bench, files)
