"""The quick way through a table gives what a close look at each cell gives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from road import InputError, read
from road.io.tables import cells
from road.io.tables.plain_numbers import plain_numbers

NUMBERS = st.floats(allow_nan=False, allow_infinity=False).map(repr) | st.integers().map(str)
NEAR_NUMBERS = st.text("0159.,-+eE ", max_size=7) | st.sampled_from(["NA", "1_0", "0x1", "\u0661"])


@given(st.lists(NUMBERS | NEAR_NUMBERS, min_size=1, max_size=30), st.sampled_from(".,"))
@example(["2020-01-02", "1.2.3", "1e5e3", "1e-5.3", "1e", "-", "", "--1", "1e+-2", "e5"], ".")
@example(["1 2", "- 1", "1 e5", "1e 5", "+-1", ".", "+.", " ", "1 .", "\0", "8.", " 1.e+2 "], ".")
@example(["1e999", "-1e999", "1e-999", "5e-324", "9" * 400, "007", ".5", "-.5"], ".")
def test_a_cell_is_converted_exactly_or_left_for_a_closer_look(texts, decimal):
    plain = plain_numbers("".join(f"{text}\n" for text in texts).encode(), decimal)
    assert plain.texts == [texts[position].encode() for position in plain.others]
    for position in np.setdiff1d(np.arange(len(texts)), plain.others):
        assert ".,".replace(decimal, "") not in texts[position]
        assert plain.values[position] == float(texts[position].replace(",", "."))


@given(st.lists(st.from_regex(r"-?[0-9]{0,4}\.?[0-9]{1,5}", fullmatch=True), min_size=1))
def test_short_numbers_are_converted_exactly(texts):
    texts += ["0"] * 50
    plain = plain_numbers("".join(f"{text}\n" for text in texts).encode(), ".")
    assert plain.values.tolist() == list(map(float, texts))


@given(st.lists(NUMBERS, min_size=1, max_size=30))
def test_plain_numbers_need_no_closer_look(texts):
    assert plain_numbers("".join(f"{text}\n" for text in texts).encode(), ".").texts == []


@pytest.mark.parametrize(
    "form", [" %.4f", "%9.4f", "%-9.2f", "%+.4f", "%#.0f", "%+20.12e", "%#.0e"]
)
def test_padded_and_signed_numbers_need_no_closer_look(form):
    texts = [form % value for value in (8.25, -0.5, 1234.5678, 0)]
    plain = plain_numbers("".join(f"{text}\n" for text in texts).encode(), ".")
    assert (plain.values.tolist(), plain.texts) == (list(map(float, texts)), [])


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("quoting", [0, 1, 2], ids=["few quotes", "all quoted", "text quoted"])
def test_table_of_many_blocks_is_read_to_the_last_digit(is_turned, quoting, save, monkeypatch):
    monkeypatch.setattr(cells, "_CELLS_AT_ONCE", 200)
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.lognormal(0, 1, (90, 12)) * random.choice([-1, 1], (90, 12)))
    table = table.mask(random.random(table.shape) < 0.02).rename("ENSG{:011}".format)
    table.columns = [f"S{i}" for i in range(12)]
    saved = table.T.copy() if is_turned else table.copy()
    saved.insert(3, "remark", 'a, "b"')
    adata = read(save("m.csv", saved.to_csv(quoting=quoting)))
    pd.testing.assert_frame_equal(
        adata.to_df(), table.T, check_exact=True, check_index_type=False, check_column_type=False
    )
    assert adata.X.flags.c_contiguous


@pytest.mark.parametrize("cell", ["2020-01-02", "1.2.3", "12e", "5 mg"])
def test_word_that_starts_as_a_number_is_refused_in_any_block(cell, save, monkeypatch):
    monkeypatch.setattr(cells, "_CELLS_AT_ONCE", 20)
    rows = [["gene", "S1", "S2"], *([f"G{i}", i + 0.5, 2.5] for i in range(50))]
    rows[40][2] = cell
    with pytest.raises(InputError, match=f"line 41, column 'S2': '{cell}' is not a number"):
        read(save("m.csv", rows))
