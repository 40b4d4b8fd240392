"""`remedies`, `questions` and `table(remedy=True)`."""

import dask.dataframe as dd
import pandas as pd
import pytest
import suppose

RULES = """
#open insured/1. #cost insured(A) = 3. #describe insured(A) "{A} is insured".
#vary t.income in 0..10000 step 50 cost 0.01.
ok(A) :- t(id: A, income: I), I >= 2000, (I >= 3000 or insured(A)).
#show ok/1.
"""
CASES = pd.DataFrame({"id": list("abc"), "income": pd.array([1500, 4000, None], "Int64")})


def test_a_remedy_replays():
    kb = suppose.parse(RULES, tables={"t": CASES})
    answer = kb.remedies("ok(a)")
    assert [(own["text"], own["cost"]) for own in answer["remedies"]] == [("Raise a's income from 1500 to 3000", 15)]
    assert answer["ranges"] == [[3000, 10000]]
    assert "ok(a)" in kb.eval(**answer["remedies"][0]["scenario"])["true"]
    assert kb.remedies("ok(a)", vary="t.income in 0..2500 cost 0.01")["remedies"][0]["cost"] == 8


def test_questions_name_the_blank_cell_first():
    answer = suppose.parse(RULES, tables={"t": CASES}).questions("ok(c)")
    assert [(own["item"], own["text"]) for own in answer["questions"]] == [("t(c).income", "What is c's income?"), ("insured(c)", "Is c insured?")]
    assert (answer["value"], answer["settled"]) == ("unknown", None)


def test_a_table_has_the_remedy_of_each_refused_case():
    kb = suppose.parse(RULES, tables={"t": CASES})
    assert kb.table(remedy=True)["ok_cost"].tolist() == [15, pd.NA, pd.NA]
    with pytest.raises(suppose.UsageError, match="whole column"):
        kb.table(dd.from_pandas(CASES, npartitions=2), remedy=True)
