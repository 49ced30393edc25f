"""Values come back from the files between rules as they went in."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from undercount.errors import Alert
from undercount.pipeline import store


@pytest.fixture
def stored(tmp_path):
    def round_trip(value):
        store.save(value, tmp_path / "value.npz")
        return store.load(tmp_path / "value.npz")

    return round_trip


def test_containers_keep_their_kinds(stored):
    value = {1: (2, [3.5, None]), ("a", 2): {"dict": "text"}, "alert": Alert("code", "Text.")}
    loaded = stored(value)
    assert loaded == value
    assert loaded["alert"].code == "code"


def test_arrays_keep_their_values_types_and_order(stored, rng):
    arrays = [
        rng.normal(size=(3, 4)),
        rng.normal(size=(3, 4)).T,
        rng.normal(size=(90, 80)).T,
        rng.normal(size=(90, 80))[::2, ::3],
        np.array(2.5),
        np.empty((0, 3)),
        np.array([True, False]),
        np.array(["a", "bc"]),
        np.array([["a", None]], object),
    ]
    for array, loaded in zip(arrays, stored(arrays), strict=True):
        np.testing.assert_array_equal(loaded, array, strict=True)
        assert np.isfortran(loaded) == np.isfortran(array)


def test_tables_keep_their_labels(stored):
    frame = pd.DataFrame({"a": ["x", "y", "z"], "b": [1, 2, 3], "c": pd.array([1, None, 3])})
    for table in frame, frame.set_index("a"), frame.set_index(["a", "b"]), frame.iloc[[2, 0]]:
        pd.testing.assert_frame_equal(stored(table), table)
        pd.testing.assert_series_equal(stored(table.c), table.c)


def test_a_sparse_matrix_stays_sparse(stored):
    matrix = sparse.csr_array(np.array([[0, 2.0, 0], [1, 0, 0]]))
    loaded = stored(matrix)
    assert loaded.format == "csr"
    np.testing.assert_array_equal(loaded.toarray(), matrix.toarray())


def test_an_array_that_is_shared_is_stored_once():
    design = np.ones((100, 100))
    assert len(store.dumps([design] * 20)) < 1.1 * design.nbytes
