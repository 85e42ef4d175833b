import numpy as np
import pytest

from road.samples.non_detects import fill_non_detects

NAN = np.nan


@pytest.mark.parametrize("placeholder", [999, 99, np.inf, -999])
def test_non_detect_lies_just_above_its_genes_detected_values(placeholder):
    values = np.array([[18, 33, NAN], [19.5, placeholder, 40], [placeholder, 35, 38]])
    before = values.copy()
    filled, count = fill_non_detects(values)
    np.testing.assert_array_equal(filled, [[18, 33, NAN], [19.5, 36, 40], [20.5, 35, 38]])
    assert count == 2
    np.testing.assert_array_equal(values, before)


def test_gene_that_was_never_detected_lies_above_all_others():
    assert fill_non_detects(np.array([[-2, 999], [7, 999]]))[0].tolist() == [[-2, 8], [7, 8]]
    assert fill_non_detects(np.array([[999.0, 999.0]]))[0].tolist() == [[40, 40]]


def test_values_that_a_run_can_reach_stay():
    values = np.array([[0, -3.5, 45, NAN]], dtype=np.float32)
    filled, count = fill_non_detects(values)
    np.testing.assert_array_equal(filled, values)
    assert count == 0
