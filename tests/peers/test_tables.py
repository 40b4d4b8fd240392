"""Parquet and JSON Lines as DuckDB writes them."""
import datetime
import json
import subprocess

import duckdb
import pytest
from harness import BINARY, ROOT

CELLS = {
    "-5::TINYINT": "-5",
    "4294967295::UINTEGER": "4294967295",
    "18446744073709551615::UBIGINT": "18446744073709551615",
    "0.1::FLOAT": "0.1",
    "1.234::DOUBLE": "1.234",
    "1e-7::DOUBLE": "0.0000001",
    "'nan'::DOUBLE": "#missing",
    "-12.50::DECIMAL(9,2)": "-12.5",
    "-12345678901234567890.123456789::DECIMAL(38,9)": "-12345678901234567890.123456789",
    "true": "true",
    "NULL": "#missing",
    "'007'": '"007"',
    "'12'": '"12"',
    "'Total'": '"Total"',
    "'own'::ENUM('own','rent')": "own",
    "DATE '1900-02-28'": '"1900-02-28"',
    "TIME '09:30:00'": '"09:30:00"',
    "TIMESTAMP '2024-01-13 00:00:00'": '"2024-01-13"',
    "TIMESTAMP_NS '1969-12-31 23:59:59.5'": '"1969-12-31T23:59:59.5"',
    "TIMESTAMPTZ '2024-01-13 16:00:00+01'": '"2024-01-13T15:00:00"',
    "UUID '123e4567-e89b-12d3-a456-426614174000'": '"123e4567-e89b-12d3-a456-426614174000"',
}


def run(*arguments):
    return subprocess.run([BINARY, "eval", "--json", *arguments], capture_output=True, text=True, timeout=120, check=False)


def written(path, query, options="FORMAT parquet"):
    duckdb.sql(f"COPY ({query}) TO '{path}' ({options})")
    return path


@pytest.mark.parametrize("options", ["COMPRESSION snappy", "COMPRESSION gzip", "COMPRESSION zstd, PARQUET_VERSION v2"])
def test_each_type_keeps_its_value(tmp_path, options):
    # In version 2 DuckDB spells this one as the parquet crate does not allow, and the file is refused.
    cells = {cell: term for cell, term in CELLS.items() if "v2" not in options or "UINTEGER" not in cell}
    columns = ", ".join(f"{cell} AS c{at}" for at, cell in enumerate(cells))
    answer = json.loads(run(written(tmp_path / "t.parquet", f"SELECT {columns}", f"FORMAT parquet, {options}")).stdout)
    assert answer["true"] == [f"t({','.join(cells.values())})"] and not answer.get("warnings")


@pytest.mark.parametrize(("extension", "options"), [("parquet", "FORMAT parquet"), ("jsonl", "FORMAT json")])
def test_a_table_gives_what_its_csv_file_does(tmp_path, extension, options):
    policy, table = ROOT / "examples/lending/policy.lp", ROOT / "examples/lending/application.csv"
    query = f"FROM read_csv('{table}', types = {{'Guarantor': 'VARCHAR'}})"
    other = written(tmp_path / f"application.{extension}", query, options)
    for shown in ([], ["--show=application/15"]):
        assert json.loads(run(policy, other, *shown).stdout) == json.loads(run(policy, table, *shown).stdout)


def test_many_rows_in_many_groups(tmp_path):
    query = "SELECT 'k' || i AS id, IF(i % 7 = 0, NULL, i / 8) AS n, DATE '2000-01-01' + i::INT AS d FROM range(9000) t(i)"
    files = written(tmp_path / "t.csv", query, "FORMAT csv"), written(tmp_path / "t.parquet", query, "ROW_GROUP_SIZE 4096")
    expected, found = (json.loads(run(file).stdout)["true"] for file in files)
    assert found == expected and len(found) == 9000


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("[1, 2]", "", "t.parquet, column `c`: lists, maps and other nested columns are not supported"),
        ("{'x': 1}", "", "t.parquet, column `c`: lists, maps and other nested columns are not supported"),
        ("INTERVAL 1 DAY", "", "t.parquet, column `c`: its type is not supported"),
        ("'\\xff'::BLOB", "", "t.parquet:1, column `c`: these bytes are not text"),
        ("'infinity'::DATE", "", "t.parquet:1, column `c`: this date is not in the years 1 to 9999"),
        ("'inf'::DOUBLE", "", "t.parquet:1, column `c`: this number is infinite"),
        ("1", ", COMPRESSION brotli", "t.parquet is compressed with Brotli"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, cell, options, message):
    done = run(written(tmp_path / "t.parquet", f"SELECT 1 AS id, {cell} AS c", "FORMAT parquet" + options))
    assert done.returncode == 1 and message in done.stdout + done.stderr


@pytest.mark.parametrize("command", ["table", "batch"])
def test_results_in_parquet_have_numbers_dates_and_plain_text(tmp_path, command):
    (tmp_path / "t.csv").write_text("id,born,pay,note\na,1990-01-31,10.5,=A1\nb,,3,\n")
    (tmp_path / "p.lp").write_text("due(A,@add_days(B,1)) :- t(id: A, born: B). twice(A,2*P) :- t(id: A, pay: P). said(A,N) :- t(id: A, note: N).")
    (tmp_path / "s.csv").write_text("t(a).pay\n10.25\n")
    options = {
        "table": ["--value=t(a).pay=10.25"],
        "batch": ["--scenarios=s.csv", "--column=due(a,_)", "--column=twice(a,_)", "--column=said(a,_)"],
    }[command]
    subprocess.run([BINARY, command, "p.lp", "t.csv", *options, "--output=out.parquet"], cwd=tmp_path, capture_output=True, timeout=120, check=True)
    names = "due, twice, said" if command == "table" else '"due(a,_)", "twice(a,_)", "said(a,_)"'
    rows = duckdb.sql(f"SELECT {names} FROM '{tmp_path}/out.parquet'").fetchall()
    assert rows == [(datetime.date(1990, 2, 1), 20.5, "=A1"), (None, 6.0, None)][: 2 if command == "table" else 1]
