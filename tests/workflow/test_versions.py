import pytest

from road import InputError
from road.engine.versions import check_environment, environment_changes


def test_other_versions_in_the_environment_stop_one_run_and_repeat_the_steps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    packages = tmp_path / "env/lib/python3.11/site-packages"
    for name in ("scipy-1.17.1", "scikit_learn-1.9.1", "click-8.1"):
        (packages / f"{name}.dist-info").mkdir(parents=True)
    planned_with = environment_changes()
    check_environment(tmp_path / "env")
    (packages / "click-8.1.dist-info").rename(packages / "click-8.2.dist-info")
    check_environment(tmp_path / "env")
    assert environment_changes() == planned_with

    (packages / "scipy-1.17.1.dist-info").rename(packages / "scipy-1.16.3.dist-info")
    with pytest.raises(InputError, match=r"now has scipy-1\.16\.3\. Start the run again"):
        check_environment(tmp_path / "env")
    check_environment(tmp_path / "env")
    assert environment_changes() != planned_with
