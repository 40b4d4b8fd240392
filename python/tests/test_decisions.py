"""Models over frames, and `test`."""

from pathlib import Path

import dask.dataframe as dd
import pandas as pd
import suppose

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = pd.DataFrame({"id": ["x", "y", "z"], "Weight": [1, 40, None], "Zone": "Home", "Order Value": [80, 80, 80]})


def test_a_frame_gives_a_model_its_cases():
    kb = suppose.load(EXAMPLES / "shipping/shipping.dmn")
    frame = kb.table(CASES)
    assert frame["Service"].tolist() == ["Letter", "Freight", pd.NA]
    assert (frame["Free Shipping"].dtype, frame["Free Shipping"].tolist()) == ("boolean", [True, False, pd.NA])
    assert frame["Fee"].tolist() == [0, 51.5, pd.NA]
    assert kb.table(dd.from_pandas(CASES, npartitions=2)).compute()["Fee"].tolist() == [0, 51.5, pd.NA]


def test_a_saved_frame_is_an_expected_result(tmp_path):
    kb, saved = suppose.load(EXAMPLES / "motor/*"), tmp_path / "saved.parquet"
    kb.table().to_parquet(saved)
    assert kb.test(saved, prove=True)["failed"] == 0
    answer = kb.test(saved, value="driver(d8).claims=1", junit=True)
    assert [own["text"] for own in answer["results"] if not own["passed"]] == ["premium is 728, not 560"]
    assert 'failures="1"' in answer["junit"]
