import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.errors import InputError
from ritornello.fpga import reference
from ritornello.fpga.design import chunks


@given(st.integers(512, 4000), st.lists(st.integers(0, 4000), max_size=6), st.integers(1, 5))
def test_chunks_give_the_features_of_the_whole_signal(n, cuts, frames):
    samples = np.random.default_rng(n).normal(size=n)
    pieces = chunks(np.split(samples, sorted(cuts)), frames=frames)
    parts = [reference.features(chunk)[repeated:].matrix() for chunk, repeated in pieces]
    assert all(1 <= len(part) <= frames for part in parts)
    np.testing.assert_allclose(np.vstack(parts), reference.features(samples).matrix(), atol=1e-9)


def test_less_than_a_frame_is_refused():
    with pytest.raises(InputError, match="too short: 500 samples"):
        list(chunks([np.ones(250), np.ones(250)]))
