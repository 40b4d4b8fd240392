"""`table` as a frame, and on Dask frames of cases."""

import dask.dataframe as dd
import pandas as pd
import pytest
import suppose

RULES = """
#const least = 3.
ok(A) :- t(id: A, x: X), X >= least.
half(A, X * 0.5) :- t(id: A, x: X).
due(A, @add_days(D, 1)) :- t(id: A, day: D).
#show ok/1. #show half/2. #show due/2.
"""
CASES = pd.DataFrame({"id": list("abcd"), "x": pd.array([2, 4, 5, None], "Int64"), "day": pd.to_datetime(["2024-02-28", None, "2024-12-31", None])})


def test_a_table_has_numbers_dates_and_reasons():
    table = suppose.parse(RULES, tables={"t": CASES}).table(keep="x", reasons=True)
    assert table.dtypes.astype(str).to_dict() == {
        "id": "string",
        "x": "Int64",
        "ok": "category",
        "ok_reasons": "string",
        "half": "Float64",
        "due": "datetime64[s]",
    }
    assert table["ok"].tolist() == ["false", "true", "true", "unknown"]
    assert table["half"].tolist() == [1, 2, 2.5, pd.NA]
    assert table["due"].tolist() == [pd.Timestamp("2024-02-29"), pd.NaT, pd.Timestamp("2025-01-01"), pd.NaT]
    assert table["ok_reasons"].isna().tolist() == [False, True, True, False]
    assert table.attrs["summary"]["ok"]["true"] == 2


def test_values_and_waivers_are_keywords():
    kb = suppose.parse(RULES, tables={"t": CASES})
    assert kb.table(value="least=5", changed=True)["id"].tolist() == ["b"]
    assert kb.eval(waive="ok(a)@r1.c1", show="ok(a)")["true"] == ["ok(a)"]
    results = kb.batch(pd.DataFrame({"t(a).x": [7, None]}), show="ok(a)", column="half(a,_)")
    assert results[["ok(a)", "half(a,_)"]].to_numpy().tolist() == [["true", 3.5], ["false", 1]]


def test_partitions_give_the_rows_of_the_whole():
    kb = suppose.parse(RULES, tables={"t": CASES.head(1)})
    lazy = kb.table(dd.from_pandas(CASES, npartitions=4), reasons=True)
    pd.testing.assert_frame_equal(lazy.compute().reset_index(drop=True), kb.table(CASES, reasons=True))


def test_a_rule_that_relates_two_cases_is_named():
    kb = suppose.parse("@rival\nbeaten(A) :- t(id: A, x: X), t(x: Y), Y > X.", tables={"t": CASES})
    with pytest.raises(suppose.UsageError, match="rival"):
        kb.table(dd.from_pandas(CASES, npartitions=2))
