"""Batch runs on pandas frames."""

import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import suppose
from harness import LOAN, rows_by_command_line, rows_of

HEADERS = ["insured(a3)", "-insured(a5)", "?affordable(a2)", "cleared(a4)@approve.5"]
SPELLINGS = {
    "bool": lambda column: column.fillna(False).astype(bool),
    "boolean": lambda column: column,
    "arrow": lambda column: column.astype("bool[pyarrow]"),
    "object": lambda column: column.astype(object).where(column.notna(), None),
    "string": lambda column: column.map({True: " Yes", False: "0"}).astype("string"),
    "arrow string": lambda column: column.map({True: "TRUE", False: "no"}).astype(pd.ArrowDtype(pa.string())),
    "python string": lambda column: column.map({True: "1", False: "false"}).astype("string[python]"),
    "category": lambda column: column.map({True: "true", False: "NO"}).astype("category"),
    "category of booleans": lambda column: column.astype("category"),
    "int": lambda column: column.fillna(True).astype(int),
    "Int8": lambda column: column.astype("Int8"),
    "float": lambda column: column.astype(float),
    "sparse": lambda column: column.fillna(False).astype(bool).astype("Sparse[bool]"),
}


def random_frame(headers, rows):
    rng = np.random.default_rng(rows)
    return pd.DataFrame({header: pd.arrays.BooleanArray(rng.random(rows) < 0.5, rng.random(rows) < 0.3) for header in headers})


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_type_of_column_gives_the_rows_of_the_command_line(spelling):
    frame = pd.DataFrame({header: SPELLINGS[spelling](column) for header, column in random_frame(HEADERS, 1100).items()})
    assert rows_of(suppose.load(*LOAN).batch(frame)) == rows_by_command_line(LOAN, frame)


@pytest.mark.parametrize("semantics", ["well-founded", "dual-well-founded", "coherent", "conservative", "answer-set", "supported"])
def test_each_semantics_gives_the_rows_of_the_command_line(semantics):
    paths, frame = ["examples/deflation.lp"], random_frame(["rate_cut", "?prices_fall"], 30)
    options = {"semantics": semantics, "override": True, "threads": 2}
    assert rows_of(suppose.load(*paths).batch(frame, **options)) == rows_by_command_line(paths, frame, **options)


def test_a_frame_that_is_read_on_threads_gives_the_rows_of_its_parts():
    kb, frame = suppose.load(*LOAN), random_frame(HEADERS, 120_000).rename_axis("id")
    frame = pd.DataFrame({header: SPELLINGS[spelling](frame[header]) for header, spelling in zip(HEADERS, ["boolean", "float", "object", "string"])})
    pd.testing.assert_frame_equal(kb.batch(frame), pd.concat([kb.batch(frame[:60_001]), kb.batch(frame[60_001:])]))


def test_the_options_of_the_sources_settle_text_and_leave_numbers_alone():
    kb = suppose.parse("a(0). b(0). same :- a(N), b(N).", decimal_mark="comma")
    assert list(kb.batch(pd.DataFrame({"a(_)": ["1,234", "1.234"], "b(_)": [1.234, 1.234]}), show="same")["same"]) == ["true", "false"]


def test_the_example_scenarios_give_the_rows_of_the_command_line():
    frame = pd.read_csv("examples/loan-scenarios.csv")
    assert rows_of(suppose.load(*LOAN).batch(frame, override=True)) == rows_by_command_line(LOAN, frame, override=True)


def test_many_values_and_bad_cells_give_the_rows_of_the_command_line():
    frame = pd.DataFrame({"application(a5,_,700)": np.arange(600) * 7.5, "insured(a3)": ["1", "maybe", None] * 200, "insured(a5)": [0, 1, 1, 2] * 150})
    frame.iloc[[8, 12], 0] = [np.nan, 1e99]
    result = suppose.load(*LOAN).batch(frame, show=["approve(a3)", "approve(a5)"])
    assert rows_of(result) == rows_by_command_line(LOAN, frame, show=["approve(a3)", "approve(a5)"])
    assert result.iloc[1].isna().tolist() == [False, True, True, True, False]


@pytest.mark.parametrize(
    "index", [pd.Index(["b", "a", "b"], name="case"), pd.date_range("2024-01-01", periods=3), pd.MultiIndex.from_tuples([(1, "a"), (1, "b"), (0, "a")])]
)
def test_the_result_has_the_same_index_and_can_be_edited(index):
    frame = pd.DataFrame({"x": [True, None, False], "ID": ["=1+1", None, "c"]}, index)
    before, result = frame.copy(), suppose.parse("#open x. p :- x.").batch(frame, show="p")
    pd.testing.assert_index_equal(result.index, index)
    assert (list(result), list(result["p"]), result["id"].iloc[0]) == (["id", "p", "consistent", "error"], ["true", "unknown", "false"], "=1+1")
    assert [str(dtype) for dtype in result.dtypes[1:]] == ["category", "boolean", "string"]
    result.iloc[0] = ["other", "false", False, "edited"]
    pd.testing.assert_frame_equal(frame, before)


def test_every_column_has_a_name_of_its_own():
    kb = suppose.parse("#open x. #open id. error :- x, id.")
    result = kb.batch(pd.DataFrame({"x": [True], "id()": [True]}, pd.Index(["a"], name="id")))
    assert result.reset_index().iloc[0].dropna().to_dict() == {"id": "a", "error()": "true", "id()": "true", "x": "true", "consistent": True}


def test_frames_with_no_rows_or_no_columns_are_answered():
    kb, frame = suppose.load(*LOAN), random_frame(HEADERS, 5)
    pd.testing.assert_frame_equal(kb.batch(frame[:0]), kb.batch(frame)[:0])
    assert list(kb.batch(frame[[]])["approve(a1)"]) == ["true"] * 5


@pytest.mark.parametrize(
    ("columns", "text"),
    [(["insurd(a3)"], "column 1 of the scenarios"), ([0], "labelled 0"), (["insured(a3)", " "], "column 2 .* no name"), (["insured(a3)"] * 2, "both set")],
)
def test_a_wrong_header_is_named(columns, text):
    with pytest.raises(suppose.InputError, match=text):
        suppose.load(*LOAN).batch(pd.DataFrame(True, [0], columns))


def test_a_result_too_large_for_memory_is_refused():
    with pytest.raises(suppose.LimitError, match="cells"):
        suppose.parse("n(1..5000).").batch(pd.DataFrame(index=range(1_000_000)))


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_python_does_no_work_for_a_row(spelling):
    kb = suppose.load(*LOAN)

    def calls(rows):
        frame, events = pd.DataFrame({"insured(a3)": SPELLINGS[spelling](random_frame("x", rows)["x"])}), []
        sys.setprofile(lambda *_: events.append(None))
        try:
            kb.batch(frame)
        finally:
            sys.setprofile(None)
        return len(events)

    assert calls(50_000) < calls(100) + 5_000


def test_a_column_that_describes_a_row_is_copied() -> None:
    frame = pd.DataFrame({"name": ["Ann", "Bo"], "x": [1, 0]})
    answers = suppose.parse("#open x. error :- x. #show error/0.").batch(frame)
    assert list(answers.columns) == ["id", "name", "error()", "consistent", "error"]
    assert (list(answers["name"]), list(answers["error()"])) == (["Ann", "Bo"], ["true", "false"])
