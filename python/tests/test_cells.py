"""The fast ways to find a column's distinct cells, against reading each cell."""

from random import Random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import suppose
from suppose import _cells


def spelled(column):
    texts, places = _cells.distinct(column)
    return [texts[place] for place in places]


def test_strings_in_arrow_buffers_are_read_as_they_are():
    fast = 0
    for rng in map(Random, range(300)):
        sizes = rng.choice([[0, 1, 2], [0, 3], [1, 7], [7, 8], [2, 2, 2, 256], [0, 257]])
        alphabet = rng.choice(["ab", "ab\0", "aé"]) if max(sizes) > 3 else "abcdefgé"
        words = ["".join(rng.choices(alphabet, k=rng.choice(sizes))) for _ in range(rng.choice([1, 3, 40, 900]))]
        cells, kind = rng.choices([*words, None], k=rng.choice([2, 9, 1500])), rng.choice([pa.string(), pa.large_string()])
        cut, start = rng.randrange(len(cells)), rng.randrange(2)
        chunks = [cells] if rng.random() < 0.5 else [cells[:cut], cells[cut:]]
        column = pd.Series(pd.arrays.ArrowExtensionArray(pa.chunked_array(chunks, kind))).iloc[start:]
        assert spelled(column) == [cell or "" for cell in cells[start:]]
        fast += _cells._words(column) is not None
    assert 50 < fast < 250


def test_text_under_a_missing_cell_is_not_read():
    array = pa.Array.from_buffers(pa.string(), 2, [pa.py_buffer(b"\x02"), *pa.array(["yes", "no"]).buffers()[1:]])
    assert spelled(pd.Series(pd.arrays.ArrowExtensionArray(array))) == ["", "no"]


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "double[pyarrow]", "Int8", "UInt64", "int64[pyarrow]", "Sparse[float]"])
@pytest.mark.parametrize("cells", [[0, 1, np.nan, 1], [0, 1, np.nan, 2], [np.nan], []])
def test_numbers_are_read_as_they_are_whether_or_not_they_are_bits(dtype, cells):
    texts = spelled(pd.Series(cells, dtype=float).astype(dtype))
    np.testing.assert_array_equal([float(text or "nan") for text in texts], cells)


@pytest.mark.parametrize("count", [0, 3, 250, 251, 252, 600])
def test_objects_are_read_as_they_are_whether_or_not_they_are_few(count):
    cells = [True, 1, None, np.nan, "yes", *range(1000, 1000 + count)] * 3
    expected = ["true", "1", "", "", "yes", *map(str, range(1000, 1000 + count))] * 3
    column = pd.Series(cells, dtype=object)
    assert (spelled(column), spelled(column[::-2])) == (expected, expected[::-2])
    assert (_cells._objects(column) is not None) == (count <= 251)


@pytest.mark.parametrize("cells", [[2.5, np.nan, None], [1, np.nan, None], [np.nan, None]])
@pytest.mark.parametrize("kind", ["float64", "float32", "float16", "dictionary", "category", "masked"])
def test_a_nan_is_missing_where_an_array_tells_it_from_a_null(kind, cells):
    nulls, numbers = np.array([cell is None for cell in cells]), np.array(cells, kind if kind.startswith("float") else float)
    arrow = pa.array(numbers, mask=nulls, from_pandas=False)
    column = pd.Series(pd.arrays.ArrowExtensionArray(arrow.dictionary_encode() if kind == "dictionary" else arrow))
    column = {"category": lambda: column.astype("category"), "masked": lambda: pd.Series(pd.arrays.FloatingArray(numbers, nulls))}.get(kind, column.copy)()
    assert spelled(column)[-2:] == ["", ""]
    kb = suppose.parse("", tables={"t": pd.DataFrame({"row": range(len(cells)), "cell": column})})
    assert kb.eval()["true"][-2:] == [f"t({row},#missing)" for row in (len(cells) - 2, len(cells) - 1)]


def test_a_nan_in_a_batch_does_nothing_and_an_infinity_is_refused():
    def frame(*cells):
        return pd.DataFrame({"pay(_)": pd.arrays.ArrowExtensionArray(pa.array(cells, from_pandas=False))})

    kb = suppose.parse("pay(5). rich :- pay(N), N > 3.")
    assert list(kb.batch(frame(2.5, np.nan), show="rich")["rich"]) == ["false", "true"]
    with pytest.raises(suppose.InputError, match="inf is not a finite number"):
        kb.batch(frame(np.inf))
