"""A file system without locks, simulated by a library under which every `flock` fails."""

import os
import shutil
import sys

import pytest
from anndata import AnnData

NO_LOCKS = "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }"
COMMAND = [sys.executable, "-m", "road", "run", "--data", "given.h5ad", "--label", "kind"]
COMMAND += ["--methods", "nb", "--out", "out"]


@pytest.fixture
def here(make_study, tmp_path, run):
    if sys.platform != "linux" or not shutil.which("cc"):
        pytest.skip("needs Linux and a C compiler")
    (tmp_path / "no_locks.c").write_text(NO_LOCKS)
    run(["cc", "-shared", "-fPIC", "-o", "no_locks.so", "no_locks.c"], cwd=tmp_path)
    study = make_study(tmp_path)
    AnnData(study.matrix, study.sheet).write_h5ad(tmp_path / "given.h5ad")
    environment = {k: v for k, v in os.environ.items() if k != "HDF5_USE_FILE_LOCKING"}
    return {"cwd": tmp_path, "env": environment | {"LD_PRELOAD": str(tmp_path / "no_locks.so")}}


@pytest.mark.slow
def test_a_run_needs_no_locks(here, run):
    assert "Report:" in run(COMMAND, **here)


@pytest.mark.slow
def test_where_locks_are_forced_the_error_names_the_way_out(here, run):
    here["env"]["HDF5_USE_FILE_LOCKING"] = "TRUE"
    output = run(COMMAND, succeeds=False, **here)
    assert "export HDF5_USE_FILE_LOCKING=FALSE" in output
    assert "damaged" not in output
