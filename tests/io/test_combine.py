import numpy as np
import pytest
from scipy import sparse

from road import InputError, RoadWarning, read
from road.datasets.combine import combine, repeated_samples
from road.io.read import read_cohort

TRAIN = "sample,u,v,w-1,class\nA,1,2,3,Tumor\nB,4,0,6,normal\n"


@pytest.fixture
def combined(save):
    def both(test, train=TRAIN):
        train = read(save("train.csv", train))
        return combine(train, read_cohort(save("test.csv", test), train.var_names))

    return both


def test_genes_and_labels_are_matched_by_name(combined, tmp_path):
    adata = combined("sample,w.1,extra,U,v,class,split\nC,9,0,7,8,TUMOR,old\n")
    assert list(adata.var_names) == ["u", "v", "w-1"]
    assert adata.X.tolist() == [[1, 2, 3], [4, 0, 6], [7, 8, 9]]
    assert dict(adata.obs["label"]) == {"A": "Tumor", "B": "normal", "C": "Tumor"}
    assert list(adata.obs["split"]) == ["train", "train", "test"]
    assert adata.obs["original split"]["C"] == "old"
    adata.write_h5ad(tmp_path / "both.h5ad")


def test_genes_that_the_test_data_lacks_are_left_out(combined):
    with pytest.warns(RoadWarning, match=r"1 training gene \(v\)"):
        adata = combined("sample,w-1,u,class\nC,9,7,normal\n")
    assert adata.X.tolist() == [[1, 3], [4, 6], [7, 9]]


def test_training_sample_under_another_name_leaves_the_test_data(combined):
    with pytest.warns(RoadWarning, match=r"Dropped 1 test sample \(C = B\)"):
        adata = combined("sample,u,v,w-1,class\nC,4,0,6,normal\nD,7,8,9,Tumor\n")
    assert list(adata.obs_names) == ["A", "B", "D"]
    assert adata.X[-1].tolist() == [7, 8, 9]


def test_shared_id_with_other_values_is_kept_with_a_warning(combined):
    with pytest.warns(RoadWarning, match=r"share 1 sample id \(B\)"):
        adata = combined("sample,u,v,w-1,class\nB,7,8,9,normal\n")
    assert list(adata.obs_names) == ["A", "B", "B (test)"]


def test_two_files_may_both_number_their_samples(combined):
    adata = combined("u,v,class\n7.5,8,b\n", train="u,v,class\n1.5,2,a\n3.5,4,b\n")
    assert list(adata.obs_names) == ["1", "2", "1 (test)"]


def test_one_sheet_serves_both_files(save):
    sheet = save("s.csv", "id,group,age\nC,b,3\nA,a,1\nB,b,2\n")
    train = read(save("train.csv", "gene,A,B\nu,1,2\nv,3,4\n"), samples=sheet, label="group")
    test = read_cohort(save("test.csv", "gene,C\nv,6\nu,5\n"), ["u"], samples=sheet, label="group")
    train.X = sparse.csr_matrix(train.X)
    adata = combine(train, test)
    assert adata.X.toarray().tolist() == [[1, 3], [2, 4], [5, 6]]
    assert list(adata.obs["age"]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (TRAIN, "Every test sample has the values of a training sample"),
        ("sample,u,p,q,class\nC,1,2,3,normal\n", "only 1 of the 3 training genes"),
        ("sample,u,v,w-1,class\nC,7,8,9,other\n", "has the class 'other'"),
        ("sample,u,v,w-1\nC,7,8,9\n", r"no label for 1 sample \(C\)"),
    ],
)
def test_unusable_test_data_is_refused(test, message, combined):
    with pytest.raises(InputError, match=message):
        combined(test)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_repeated_samples_are_those_of_the_test_part_seen_in_training(storage, save):
    adata = read(save("m.csv", "sample,u,v\nA,1,0\nB,NA,2\nC,0,1\nD,1,-0\nE,NA,2\nF,0,1\n"))
    is_repeated = repeated_samples(storage(adata.X), np.arange(6) < 2)
    assert adata.obs_names[is_repeated].tolist() == ["D", "E"]
