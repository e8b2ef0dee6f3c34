import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from asv_online_mpc.core.matrices import add_product

sizes = st.integers(1, 9)


@given(st.integers(0, 2**32 - 1), sizes, sizes, sizes, sizes)
def test_a_product_is_numpys_whatever_its_shape_and_zeros(seed, rows, columns, inner, width):
    random = np.random.default_rng(seed)
    left = random.normal(size=(rows, columns)) * (random.random((rows, columns)) < 0.5)
    right, total = random.normal(size=(inner, 9)), random.normal(size=(9, 9))
    expected, shared = total.copy(), min(columns, inner)
    expected[:rows, :width] -= 2.0 * left[:, :shared] @ right[:shared, :width]
    add_product(total, -2.0, left, right, width)
    assert_allclose(total, expected, atol=1e-12)
