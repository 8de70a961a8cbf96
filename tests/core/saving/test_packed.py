import numpy as np
import pytest

from streaming_ep.saving.packed import pack, unpack


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_a_large_sparse_array_is_stored_small_and_whole(dtype):
    counts = np.random.default_rng(0).poisson(0.01, 1_000_003).astype(dtype)
    packed = pack(counts)
    assert len(packed[1]) < counts.nbytes / 20
    assert np.array_equal(unpack(packed), counts)
