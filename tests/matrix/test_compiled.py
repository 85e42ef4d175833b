"""Kernels reach the disk wherever they can, and a changed numba gives no wrong result."""

import os
import subprocess
import sys
from subprocess import PIPE, STDOUT

import pytest

from road.solver.kernels import lapack

CALLEE = """
from road.matrix.compiled import kernel

@kernel
def answer():
    return {}
"""
CALLER = """
from callee import answer
from road.matrix.compiled import kernel

@kernel
def ask():
    return answer()

print(ask(), "loaded" if ask.stats.cache_hits else "compiled")
"""
INSTRUCTIONS = """
import numpy as np
from road.matrix.compiled import kernel
from road.matrix.intrinsics import add_to_row, prefetch

@kernel
def add(table):
    prefetch(table[0], 1)
    add_to_row(table, np.uint32(1), 1, 0.5, (2.0, 4.0))

add(table := np.ones((2, 3)))
print(table.tolist(), "llvm.prefetch" in add.inspect_llvm(add.signatures[0]))
"""
# A dpotrf that reads and writes 64-bit integers.
WIDE_LAPACK = """
import numba.extending, numpy as np
from ctypes import CFUNCTYPE, POINTER, c_char, c_int64, c_void_p, cast

@CFUNCTYPE(None, POINTER(c_char), POINTER(c_int64), c_void_p, POINTER(c_int64), POINTER(c_int64))
def routine(triangle, order, matrix, stride, status):
    print(triangle[0].decode(), order[0], stride[0])
    status[0] = 0

numba.extending.get_cython_function_address = lambda *_: cast(routine, c_void_p).value
from road.solver.kernels.lapack import factorize
print(factorize(np.eye(3), 2, np.False_))
"""


@pytest.fixture
def run(tmp_path):
    for name in ("install", "home", "temporary"):
        (tmp_path / name).mkdir()
    (tmp_path / "install/callee.py").write_text(CALLEE.format(1))
    (tmp_path / "install/caller.py").write_text(CALLER)
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temporary")}
    command = [sys.executable, "-B", tmp_path / "install/caller.py"]

    def run_caller(code=None):
        if code:
            command[-1].write_text(code)
        done = subprocess.run(command, env=environment, text=True, stdout=PIPE, stderr=STDOUT)
        return done.stdout.strip()

    return run_caller


@pytest.mark.parametrize(
    ("blocked", "used"),
    [(["install/__pycache__"], "home"), (["install/__pycache__", "home/.cache"], "temporary")],
)
@pytest.mark.slow
def test_a_read_only_install_still_caches(blocked, used, run, tmp_path):
    # A file in the folder's place stops root too, which permissions would not.
    for name in blocked:
        (tmp_path / name).touch()
    assert [run(), run()] == ["1 compiled", "1 loaded"]
    assert list((tmp_path / used).rglob("*.nbc"))


@pytest.mark.slow
def test_a_change_to_a_kernel_reaches_its_callers(run, tmp_path):
    assert run() == "1 compiled"
    (tmp_path / "install/callee.py").write_text(CALLEE.format(2))
    assert run() == "2 compiled"


@pytest.mark.slow
def test_two_versions_of_numba_each_keep_their_kernels(run):
    other = f"import numba\nnumba.__version__ += '.1'\n{CALLER}"
    assert [run(), run(other), run(CALLER)] == ["1 compiled", "1 compiled", "1 loaded"]


@pytest.mark.parametrize(
    "change",
    [
        "del numba.config.CACHE_DIR",
        "numba.core.caching.config = types.SimpleNamespace(**vars(numba.config))",
    ],
    ids=["removed", "ignored"],
)
@pytest.mark.slow
def test_without_numbas_cache_setting_no_stale_kernel_is_loaded(change, run, tmp_path):
    output = run(f"import numba.core.caching, types\n{change}\n{CALLER}")
    assert output.count("RoadWarning: numba") == 1
    assert output.endswith("1 compiled")
    (tmp_path / "install/callee.py").write_text(CALLEE.format(2))
    assert run().endswith("2 compiled")


def test_the_installed_numba_takes_the_instructions(run):
    assert run(INSTRUCTIONS) == "[[1.0, 1.0, 1.0], [1.0, 2.0, 3.0]] True"


@pytest.mark.parametrize(
    "change",
    [
        "del ir.IRBuilder.insert_element",
        "ir.IRBuilder.insert_element = lambda _, into, *rest: into",
    ],
    ids=["an error", "a wrong sum"],
)
def test_plain_code_replaces_instructions_that_fail(change, run):
    output = run(f"from llvmlite import ir\n{change}\n{INSTRUCTIONS}")
    assert output.count("RoadWarning: ROAD's vector instructions do not work") == 1
    assert output.endswith("[[1.0, 1.0, 1.0], [1.0, 2.0, 3.0]] False")


@pytest.mark.parametrize(
    ("change", "name", "cause"),
    [
        (
            lambda m: m.delattr("numba.extending.get_cython_function_address"),
            "dpotrf",
            "cannot import",
        ),
        (lambda m: m.delattr("numba.types.ExternalFunction"), "dpotrf", "ExternalFunction"),
        # No import has linked this routine before.
        (lambda m: m.setattr("llvmlite.binding.add_symbol", lambda *_: None), "dpotf2", "linker"),
    ],
)
def test_a_lapack_that_cannot_be_linked_is_named(change, name, cause, monkeypatch):
    change(monkeypatch)
    with pytest.raises(ImportError, match=f"LAPACK's {name} with numba .*{cause}.*Install"):
        lapack._routine(name)


def test_a_lapack_routine_with_other_arguments_is_refused():
    with pytest.raises(ImportError, match="it takes other arguments"):
        lapack._routine("dgesv")


def test_a_lapack_of_wide_integers_gets_the_right_sizes(run):
    assert run(WIDE_LAPACK).split() == ["L", "2", "3", "True"]
