import numpy as np
import pytest
from anndata import AnnData
from scipy import sparse

import road
from road.outcomes import ClassOutcome
from road.preprocessing import AS_GIVEN, LabelledSamples, prepare


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_matrix])
def test_copies_stay_in_one_fold_so_noise_shows_no_signal(storage):
    rng, rows, errors = np.random.default_rng(0), np.tile(np.arange(30), 3), []
    for _ in range(6):
        x = storage(rng.normal(size=(30, 200))[rows])
        with pytest.warns(road.RoadWarning, match="same values as another"):
            result = road.nested_cv(road.NaiveBayes(cv=2), x, rows % 2, n_repeats=1)
        errors.append(result.performance.balanced_error.value)
    assert np.mean(errors) > 0.4


def test_a_copy_joins_two_groups():
    x = np.random.default_rng(0).normal(size=(8, 30))
    x[7] = x[0]
    with pytest.warns(road.RoadWarning, match="0 = 7"):
        samples = LabelledSamples.of(
            prepare(x, AS_GIVEN), ClassOutcome.of(np.arange(8) % 2), list("aabbccdd")
        )
    assert samples.groups.tolist() == [0, 0, 1, 1, 2, 2, 0, 0]


@pytest.mark.filterwarnings("ignore:The label is the same")
def test_near_copies_are_named_unless_they_share_a_group():
    rng = np.random.default_rng(0)
    x, patients = rng.normal(8, 1, (40, 300)), np.r_[np.arange(38), 2, 5]
    adata = AnnData(
        x[patients] + rng.normal(0, 0.3, x.shape), {"label": patients % 2, "patient": patients}
    )
    with pytest.warns(road.RoadWarning, match=r"near-copies of another \(2 and 38, 5 and 39\)"):
        road.train(adata, road.NaiveBayes())
    assert len(road.train(adata, road.NaiveBayes(), group="patient").signature) == 300


@pytest.mark.parametrize("blank", ["", " ", None])
def test_a_blank_label_is_no_class(blank, make_classes):
    x, y = make_classes((20, 20))
    y = np.array([blank] * 6 + list(y[6:]), dtype=object)
    with pytest.raises(road.InputError, match="label is missing for 6"):
        road.train(AnnData(x, {"label": y}))
    with pytest.raises(road.InputError):
        road.ROADPlus().fit(x, y)


@pytest.mark.parametrize(
    "change", [lambda x: x[1:], lambda x: x * np.nan, lambda x: x[:, :0], lambda x: x[0]]
)
def test_estimators_refuse_bad_input_with_roads_error(change, make_classes):
    x, y = make_classes((20, 20))
    with pytest.raises(road.InputError):
        road.ROADPlus().fit(change(x), y)
