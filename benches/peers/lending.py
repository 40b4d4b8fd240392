"""A lending policy over a made-up table of 15 columns, for Suppose and for DuckDB."""
from __future__ import annotations

import random
from pathlib import Path

DUCKDB = "import duckdb, sys; duckdb.sql(sys.argv[1])"
HEADER = "id,name,born,income,repayment,amount,term,score,housing,employment,region,purpose,dependants,savings,resident"
REGIONS = ["north", "south", "east", "west", "centre"]
# Its repayment is too high, and nothing else stands in its way.
REFUSED = "a2"


def row(**names: str) -> str:
    """The table's literal, with a variable for each column named."""
    return f"application({','.join(names.get(column, '_') for column in HEADER.split(','))})"


POLICY = f"""#const share = 0.35.
#show approve/1.
#show review/1.
#open insured(A) : applicant(A).
#describe approve(A) "{{A}}'s loan is approved".
@applicant
applicant(A) :- {row(id="A")}.
@affordable
affordable(A) :- {row(id="A", income="I", repayment="R")}, R <= I * share.
@creditworthy
creditworthy(A) :- {row(id="A", score="S")}, S >= 600.
@within_limit
within_limit(A) :- {row(id="A", amount="M", region="G")}, ceiling(G,L), M <= L.
@guaranteed
guaranteed(A) :- guarantor(A,_).
@cleared
cleared(A) :- applicant(A), forall D (debt(A,D,_) -> debt(A,D,settled)).
@approve
approve(A) :- applicant(A), ?affordable(A), creditworthy(A), within_limit(A), (insured(A) or guaranteed(A)), cleared(A).
@review
review(A) :- applicant(A), not approve(A).
"""

# SQL's NULL is the unknown of a blank income, and of insurance that nobody has asked about.
QUERY = """
COPY (
  SELECT id, approve, NOT approve AS review FROM (
    SELECT a.id, a.repayment <= a.income * 0.35 AND a.score >= 600 AND a.amount <= c.ceiling
      AND (NULL OR a.id IN (SELECT id FROM '{folder}/guarantor.csv'))
      AND a.id NOT IN (SELECT id FROM '{folder}/debt.csv' WHERE status <> 'settled') AS approve
    FROM read_csv('{folder}/application.csv', types = {{'income': 'DECIMAL(12,2)', 'repayment': 'DECIMAL(12,2)'}}) a
    JOIN '{folder}/ceiling.csv' c USING (region))
) TO '{folder}/decisions.csv'
"""


def write(folder: Path, cases: int) -> list[Path]:
    rng = random.Random(cases)
    applications, guarantors, debts = [HEADER], ["id,guarantor"], ["id,debt,status"]
    for number in range(1, cases + 1):
        case, is_plain = f"a{number}", f"a{number}" != REFUSED
        income = "" if is_plain and rng.random() < 0.01 else f"{rng.randrange(150_000, 900_000) / 100:.2f}"
        cells = [
            case,
            f"Applicant {number}",
            f"{rng.randrange(1950, 2005)}-{rng.randrange(1, 13):02}-{rng.randrange(1, 29):02}",
            income,
            f"{rng.randrange(20_000, 250_000) / 100:.2f}" if is_plain else "3200.00",
            str(rng.randrange(20, 500) * 100) if is_plain else "5000",
            str(rng.choice([12, 24, 36, 48, 60])),
            str(rng.randrange(480, 851)) if is_plain else "700",
            rng.choice(["own", "rent", "family"]),
            rng.choice(["employed", "self_employed", "retired", "student"]),
            rng.choice(REGIONS),
            rng.choice(["car", "home", "study", "travel", "other"]),
            str(rng.randrange(5)),
            f"{rng.randrange(5_000_000) / 100:.2f}",
            rng.choice(["yes", "no"]),
        ]
        applications.append(",".join(cells))
        if rng.random() < 0.6 or not is_plain:
            guarantors.append(f"{case},{rng.choice(['employer', 'family'])}")
        for debt in rng.sample(["card", "car", "student"], rng.choice([0, 0, 0, 1, 2])):
            debts.append(f"{case},{debt},{'arrears' if is_plain and rng.random() < 0.15 else 'settled'}")
    ceilings = ["region,ceiling", *(f"{region},{30_000 + 5000 * at}" for at, region in enumerate(REGIONS))]
    folder.mkdir(exist_ok=True)
    tables = {"application": applications, "guarantor": guarantors, "debt": debts, "ceiling": ceilings}
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "policy.lp").write_text(POLICY)
    return [folder / "policy.lp", *(folder / f"{name}.csv" for name in tables)]
