"""Batch runs on Dask frames, against those on pandas frames."""

import os
import signal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
import pytest
import suppose
from distributed import Client, LocalCluster
from harness import LOAN
from suppose import _frames

OPTIONS = {"semantics": "answer-set", "show": ["on_call(T,1)", "on_call(T,2)"]}


def absences(rows):
    rng = np.random.default_rng(rows)
    headers = [f"away({team},{day})" for team in ("north", "south", "west") for day in (1, 2)]
    frame = pd.DataFrame({header: pd.arrays.BooleanArray(rng.random(rows) < 0.5, rng.random(rows) < 0.3) for header in headers})
    return frame.assign(**{"away(west,4)": pd.array(rng.choice(["yes", "no", "", "maybe"], rows), "string")})


def assert_same(lazy, expected):
    computed = lazy.compute()
    pd.testing.assert_frame_equal(computed, expected, check_index_type=False)
    assert lazy.dtypes.to_dict() == computed.dtypes.to_dict()


@pytest.mark.parametrize("kept", [lambda index: index >= 0, lambda index: (index > 11) & (index < 18) | (index > 31), lambda index: index < 0])
def test_rows_are_numbered_across_partitions_of_which_some_are_empty(kept):
    kb, frame = suppose.load("examples/rota.lp"), absences(40)
    lazy = dd.from_pandas(frame, npartitions=8).map_partitions(lambda part: part[kept(part.index)])
    assert_same(kb.batch(lazy, **OPTIONS), kb.batch(frame[kept(frame.index)], **OPTIONS))


def test_a_result_can_be_sliced_and_filtered_as_any_dask_frame():
    kb, frame = suppose.load("examples/rota.lp"), absences(40)
    lazy, expected = kb.batch(dd.from_pandas(frame, npartitions=4), **OPTIONS), kb.batch(frame, **OPTIONS)
    assert_same(lazy[["id", "on_call(west,1)"]], expected[["id", "on_call(west,1)"]])
    assert_same(lazy[lazy["on_call(north,1)"] == "true"], expected[expected["on_call(north,1)"] == "true"])
    assert_same(lazy.partitions[2], expected[20:30])
    pd.testing.assert_frame_equal(lazy.head(3), expected.head(3))
    pd.testing.assert_frame_equal(lazy.tail(3), expected.tail(3))
    assert len(lazy) == 40


@pytest.mark.parametrize("filesystem", ["fsspec", "arrow"])
@pytest.mark.parametrize("columns", [["a"], ["id", "a"]])
def test_partitions_that_dask_would_join_keep_their_rows_and_numbers(tmp_path, columns, filesystem):
    kb = suppose.parse("#open a. p :- a.")
    frame = pd.DataFrame({"id": range(100, 148), "a": [True, False, False] * 16} | {f"unused{at}": range(48) for at in range(9)})
    dd.from_pandas(frame, npartitions=12).to_parquet(tmp_path, name_function=lambda at: f"{at:02}.parquet")
    rows = dd.read_parquet(tmp_path, filesystem=filesystem)[columns]
    assert rows.optimize().npartitions < 12 or rows.map_partitions(len).optimize().npartitions < 12
    lazy, expected = kb.batch(rows), kb.batch(rows.compute())
    assert_same(lazy, expected)
    for first, last in [(0, 1), (5, 7), (11, 12)]:
        assert_same(lazy.partitions[first:last], expected[4 * first : 4 * last])
    pd.testing.assert_frame_equal(lazy.head(6, npartitions=2), expected.head(6))
    pd.testing.assert_frame_equal(lazy.tail(2), expected.tail(2))


def test_runs_on_other_bases_or_scenarios_are_not_taken_for_one():
    lazy = dd.from_pandas(pd.DataFrame({"x": [True]}), npartitions=1)
    plain, negated = (suppose.parse(f"#open x. #open y. p :- y, {sign}x.") for sign in ("", "-"))
    results = dask.compute(plain.batch(lazy, set="y"), negated.batch(lazy, set="y"), plain.batch(lazy))
    assert [result["p"].item() for result in results] == ["true", "false", "unknown"]


def test_every_partition_has_the_columns_that_the_first_values_bring_about(monkeypatch):
    monkeypatch.setattr(_frames, "SAMPLE_ROWS", 12)
    kb, frame = suppose.parse("pay(0). rich(N) :- pay(N), N > 9. #show rich/1."), pd.DataFrame({"id": range(20), "pay(_)": range(20)})
    with pytest.warns(suppose.SupposeWarning, match="rich.12., .* no column"):
        expected = kb.batch(frame)
    assert list(expected) == ["id", "rich(10)", "rich(11)", "consistent", "error"]
    with pytest.warns(suppose.SupposeWarning, match="no column"):
        assert_same(kb.batch(dd.from_pandas(frame, npartitions=4)), expected)


def test_every_partition_reads_dates_as_the_first_rows_spell_them():
    kb, frame = suppose.parse('#defined due/1. late :- due(D), D > "2024-01-31".'), pd.DataFrame({"due(_)": ["13/01/2024", "01/02/2024", "02/01/2024"]})
    expected = kb.batch(frame, show="late")
    assert list(expected["late"]) == ["false", "true", "false"]
    assert_same(kb.batch(dd.from_pandas(frame, npartitions=3), show="late"), expected)


def test_a_wrong_header_is_reported_before_anything_is_computed():
    with pytest.raises(suppose.InputError, match="column 1"):
        suppose.load(*LOAN).batch(dd.from_pandas(pd.DataFrame({"insurd(a3)": [True]}), npartitions=1))


@pytest.fixture(scope="module")
def client():
    # The scheduler serves a few pages even with no dashboard, and would take port 8787 for them.
    pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=pages) as cluster:
        with Client(cluster) as client:
            processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
            assert len(set(processes)) == 3
            assert {socket.laddr.ip for process in processes for socket in process.net_connections()} == {"127.0.0.1"}
            yield client


def test_a_cluster_goes_from_parquet_to_parquet_and_compiles_once_a_worker(client, tmp_path):
    def count_compilations():
        native, calls = suppose._native, []
        compile = native.compile
        native.compile, native.calls = lambda *arguments: calls.append(None) or compile(*arguments), calls

    client.run(count_compilations)
    (tmp_path / "main.lp").write_text(f'#include "{os.getcwd()}/examples/rota.lp".')
    kb, frame = suppose.load(tmp_path / "main.lp"), absences(240)
    (tmp_path / "main.lp").unlink()
    dd.from_pandas(frame, npartitions=12).to_parquet(tmp_path / "scenarios")
    for _ in range(2):
        kb.batch(dd.read_parquet(tmp_path / "scenarios"), **OPTIONS).to_parquet(tmp_path / "results", overwrite=True)
    expected = kb.batch(frame, **OPTIONS)
    assert {"true", "false", "conflict"} <= set(expected["on_call(north,1)"].dropna()) and expected["error"].notna().any()
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "results").sort_index(), expected, check_index_type=False, check_names=False)
    assert list(client.run(lambda: len(suppose._native.calls)).values()) == [1, 1]


def test_a_limit_on_a_worker_reaches_the_caller(client):
    kb = suppose.parse("#open hard. 1 { in(P,1..12) } 1 :- P = 1..13, hard. :- in(P,H), in(Q,H), P < Q.")
    with pytest.raises(suppose.LimitError, match="time limit"):
        kb.batch(dd.from_pandas(pd.DataFrame({"hard": [True]}), npartitions=1), semantics="answer-set", set="-hard", timeout=2).compute()


def test_the_result_is_the_same_when_a_worker_is_killed_part_way(client, tmp_path):
    def die_at_the_third_result(part):
        suppose.results_seen = getattr(suppose, "results_seen", 0) + 1
        if suppose.results_seen == 3:
            try:
                (tmp_path / "victim").symlink_to(str(os.getpid()))
            except FileExistsError:
                return part
            os.kill(os.getpid(), signal.SIGKILL)
        return part

    kb, frame, workers = suppose.load("examples/rota.lp"), absences(300), client.run(os.getpid)
    lazy = kb.batch(dd.from_pandas(frame, npartitions=12), **OPTIONS)
    assert_same(lazy.map_partitions(die_at_the_third_result, meta=lazy._meta), kb.batch(frame, **OPTIONS))
    victim = int(os.readlink(tmp_path / "victim"))
    assert victim in workers.values() and not psutil.pid_exists(victim)
