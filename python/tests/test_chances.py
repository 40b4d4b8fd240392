"""Chances as answers and as columns, against the command line and across partitions."""

import json

import dask.dataframe as dd
import pandas as pd
import pytest
import suppose
from harness import command_line

PLANT = [f"examples/plant/{name}" for name in ("line.csv", "part.csv", "plant.lp")]


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("chance", {}),
        ("chance", {"goal": ["outage"], "importance": True, "value": ["part(pump_a).risk=0.01"]}),
        ("chance", {"goal": ["fails(P)"], "given": ["outage"], "samples": 5000, "seed": 7, "threads": 2}),
        ("chance", {"goal": ["outage"], "observed": ["outage"], "set": ["-fails(pump_a)"]}),
        ("how", {"goal": ["outage"], "likeliest": True}),
        ("how", {"goal": ["outage"], "count": True}),
    ],
)
def test_a_method_gives_what_the_command_line_gives(command, options):
    assert getattr(suppose.load(*PLANT), command)(**options) == json.loads(command_line(command, PLANT, json=True, **options))


def test_impossible_evidence_is_an_input_error():
    with pytest.raises(suppose.InputError, match="impossible"):
        suppose.load(*PLANT).chance("outage", given=["fails(valve)", "-outage"])


def test_a_table_has_the_chance_of_each_case():
    kb = suppose.load(*PLANT)
    expected = [own["true"] for own in kb.chance("stopped(L)")["chances"]]
    assert list(kb.table(chances=True)["stopped_chance"]) == pytest.approx(expected)


@pytest.mark.parametrize("options", [{}, {"samples": 20_000, "seed": 3}])
def test_a_batch_has_the_chance_of_each_row_on_pandas_and_on_dask(options):
    kb = suppose.load(*PLANT)
    frame = pd.DataFrame({"fails(pump_a)": pd.array([True, False, None, True, False, None], "boolean")})
    results = kb.batch(frame, show="outage", chances=True, **options)
    expected = [kb.chance("outage", set=own)["chances"][0]["true"] for own in (["fails(pump_a)"], ["-fails(pump_a)"], [])] * 2
    assert list(results["outage_chance"]) == pytest.approx(expected, abs=0.02 if options else 1e-12)
    lazy = kb.batch(dd.from_pandas(frame, npartitions=3), show="outage", chances=True, **options)
    pd.testing.assert_frame_equal(lazy.compute(), results, check_index_type=False)
