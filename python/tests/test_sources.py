"""Files, frames as tables, and bases that travel."""

import datetime
import json
import pickle
import shutil
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest
import suppose
from harness import LOAN, command_line


def facts(column, **options):
    return suppose.load(tables={"t": pd.DataFrame({"row": range(len(column)), "cell": column})}, **options).eval()["true"]


def test_paths_may_be_patterns_and_path_objects():
    assert suppose.load("examples/loan/*").rules() == suppose.load(*map(Path, LOAN)).rules() == json.loads(command_line("rules", LOAN, json=True))


def test_the_options_of_sources_are_those_of_the_command_line(tmp_path):
    (tmp_path / "paid.csv").write_bytes('zoë;"1,500";01/02/2024\r\n'.encode("utf-16"))
    (tmp_path / "rules.lp").write_text("#const low = 1. #const who = a. n(low,who).")
    paths = sorted(tmp_path.iterdir())
    options = {"no_header": True, "decimal_mark": "comma", "date_order": "month-first", "const": {"low": 0.25, "who": "ann"}}
    answer = suppose.load(*paths, **options).eval()
    assert answer == json.loads(command_line("eval", paths, json=True, **options))
    assert answer["true"] == ["n(0.25,ann)", 'paid(zoë,1.5,"2024-01-02")']
    assert suppose.parse("#const c = 1. n(c).", const={"c": 1e-7}).eval()["true"] == ["n(0.0000001)"]


def test_frames_give_what_their_files_give():
    tables = {Path(path).stem: pd.read_csv(path) for path in LOAN if path.endswith(".csv")}
    expected = suppose.load(*LOAN).eval(show=["application/3", "approve/1"])
    for kb in (
        suppose.load("examples/loan/policy.lp", tables=tables),
        suppose.load("examples/loan/policy.lp").with_tables(**{name: table.convert_dtypes().set_index("id") for name, table in tables.items()}),
    ):
        assert kb.eval(show=["application/3", "approve/1"]) == expected


def test_a_frame_replaces_that_of_its_name_in_a_new_base():
    first = suppose.parse("n(0).", tables={"n": pd.DataFrame([1, 2])})
    assert first.with_tables(n=pd.DataFrame([3])).eval()["true"] == ["n(0)", "n(3)"]
    assert first.with_tables(n=pd.DataFrame({"n": []})).eval()["true"] == ["n(0)"]
    assert first.eval()["true"] == ["n(0)", "n(1)", "n(2)"]


@pytest.mark.parametrize(
    ("column", "terms"),
    [
        (pd.Series([1e-7, 1e20, None]), ["0.0000001", "100000000000000000000", "#missing"]),
        (pd.Series([1.234, -12.345, 1.234e-7]), ["1.234", "-12.345", "0.0000001234"]),
        (pd.Series([0.1, 2], dtype="float32"), ["0.1", "2"]),
        (pd.Series([0.1, None], dtype="Float32"), ["0.1", "#missing"]),
        (pd.Series([0.1, None], dtype="float32[pyarrow]"), ["0.1", "#missing"]),
        (pd.Series([2**63 - 1, None, -4], dtype="Int64"), [str(2**63 - 1), "#missing", "-4"]),
        (pd.Series([Decimal("1.50"), Decimal("1E+3")]), ["1.5", "1000"]),
        (pd.Series([True, None, False], dtype="boolean"), ["true", "#missing", "false"]),
        (pd.Series(["ann", "B 1", "007", 'a\t"b",\nc', "p). q(", ""]), ["ann", '"B 1"', '"007"', r'"a	\"b\",\nc"', '"p). q("', "#missing"]),
        (pd.Series(["b", None, "a"], dtype="category"), ["b", "#missing", "a"]),
        (pd.Series([datetime.datetime(2024, 1, 2), datetime.datetime(2024, 1, 2, 3, 4), None]), ['"2024-01-02"', '"2024-01-02T03:04:00"', "#missing"]),
        (pd.Series([pd.Timestamp("2024-01-02 12:00+02:00")]), ['"2024-01-02T10:00:00"']),
        (pd.Series([datetime.date(2024, 1, 2)]), ['"2024-01-02"']),
        (pd.Series([None, None]), ["#missing", "#missing"]),
        (pd.Series(range(300)), list(map(str, range(300)))),
    ],
)
@pytest.mark.parametrize("decimal_mark", [None, "comma"])
def test_each_type_of_cell_keeps_its_value(column, terms, decimal_mark):
    assert facts(column, decimal_mark=decimal_mark) == [f"t({row},{term})" for row, term in enumerate(terms)]


@pytest.mark.parametrize(
    ("tables", "options", "text"),
    [
        ({"t": pd.DataFrame({"x": [1, float("-inf")]})}, {}, "in the table `t`, column `x` cannot be read: -inf is not a finite number"),
        ({"t": pd.DataFrame({"x": [[1]]})}, {}, "column `x` cannot be read: .*list"),
        ({"t": pd.DataFrame({"x": [pd.Timedelta(1)]})}, {}, "a Timedelta"),
        ({"t": pd.DataFrame({"x": [1, 1e99]})}, {}, "<frame>/t.tsv:3:1: .*38 digits"),
        ({"t": pd.DataFrame()}, {}, "no columns"),
        ({"myTable": pd.DataFrame([1])}, {}, "cannot name a table"),
        ({"t": pd.DataFrame([1])}, {"no_header": True}, "cannot go with frames"),
    ],
)
def test_a_frame_that_would_be_misread_is_refused(tables, options, text):
    with pytest.raises(suppose.Error, match=text):
        suppose.load(tables=tables, **options)


def test_a_base_travels_with_what_it_includes(tmp_path):
    folder = tmp_path / "base"
    (folder / "parts").mkdir(parents=True)
    (folder / "main.lp").write_text('#include "parts/one.lp". #const c = 1. @main p(X,c) :- q(X).')
    (folder / "parts/one.lp").write_text('#include "../main.lp". q(X) :- t(X).')
    kb = suppose.load(folder / "main.lp", tables={"t": pd.DataFrame(["a"])}, const={"c": 2})
    shutil.rmtree(folder)
    copies = [pickle.loads(pickle.dumps(kb)) for _ in range(2)]
    assert copies[0].eval(show="p/2")["true"] == ["p(a,2)"]
    assert copies[0]._compiled is copies[1]._compiled
    assert copies[1].with_tables(t=pd.DataFrame(["b"])).eval(show="p/2")["true"] == ["p(b,2)"]


def test_bases_that_differ_only_a_little_share_no_compilation(tmp_path):
    answers = []
    for text, value in (("n(c).", 1), ("n(c).", 2), ("m(c).", 2)):
        (tmp_path / "part.lp").write_text(text)
        kb = suppose.parse(f'#const c = 0. #include "{tmp_path}/part.lp".', const={"c": value})
        answers += pickle.loads(pickle.dumps(kb)).eval()["true"]
    assert answers == ["n(1)", "n(2)", "m(2)"]


def test_a_pickle_of_the_first_release_opens():
    stored = (
        b'\x80\x04\x95\x93\x00\x00\x00\x00\x00\x00\x00\x8c\x07suppose\x94\x8c\rKnowledgeBase\x94\x93\x94)\x81\x94}\x94(\x8c\x05files\x94}\x94\x8c\x06<text>\x94C\x02p.\x94s\x8c\x08settings\x94}\x94(\x8c\tcons'
        b'tants\x94]\x94\x8c\tno_header\x94\x89\x8c\x0cdecimal_mark\x94N\x8c\ndate_order\x94Nu\x8c\x08included\x94}\x94ub.'
    )
    assert pickle.loads(stored).eval()["true"] == ["p"]


def test_frames_and_the_files_that_pandas_writes_are_read_by_column_name(tmp_path):
    frame = pd.DataFrame({"Monthly Income": [1.5, None], 2024: ["x1", "x2"], "x3": ["x4", "x3"]}, index=pd.Index(["a", "b"], name="ID"))
    (tmp_path / "rules.lp").write_text("p(A,I,X) :- t(2024: X, monthly_income: I, id: A). #show p/3.")
    flat = frame.rename(columns=str).reset_index()
    flat.to_parquet(tmp_path / "t.parquet")
    flat.to_json(tmp_path / "t.jsonl", orient="records", lines=True)
    bases = [suppose.load(tmp_path / "rules.lp", tmp_path / name) for name in ("t.parquet", "t.jsonl")]
    for kb in [*bases, suppose.load(tmp_path / "rules.lp", tables={"t": frame})]:
        answer = pickle.loads(pickle.dumps(kb)).eval()
        assert answer["true"] == ["p(a,1.5,x1)", "p(b,#missing,x2)"] and not answer.get("warnings")
