import pandas as pd
import pytest

from road.io.results import read_table, write_table


@pytest.mark.parametrize(
    ("name", "written"),
    [
        *((name, f"'{name}") for name in ["=1+1", "+A1", "-2+3", "@SUM(A1)", "'=1", "-x"]),
        *((name, name) for name in ["-1", "+1.5e3", "-", "007", "NA", "$(x)", "5'UTR", "'a"]),
    ],
)
def test_names_stay_text_and_negative_numbers_stay_numbers(name, written, tmp_path):
    path = tmp_path / "table.tsv"
    write_table(pd.DataFrame({"gene": [name], "weight": [-0.5]}), path)
    assert path.read_text() == f"gene\tweight\n{written}\t-0.5\n"
    assert read_table(path).to_dict("list") == {"gene": [name], "weight": [-0.5]}
