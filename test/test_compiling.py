"""What is said about compiling, and the command that compiles everything."""

import os
import subprocess
import sys
from importlib.util import find_spec

import numba
import pytest

from pf_tracking.cli import models
from pf_tracking.cli.main import main
from pf_tracking.geometry.boxes import person_size


def test_a_command_says_when_it_compiles_and_not_when_it_loads(tmp_path, monkeypatch, capfd):
    def use_kernel(_=None, cache=True):
        numba.njit(cache=cache)(person_size.py_func)(1.0, 2.0)  # as a new process would
        return 0

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(models, "run", use_kernel)
    main(["models"])
    out, error = capfd.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert error.startswith("pf-tracking: compiling kernels") and "later starts" in error

    main(["models"])
    use_kernel(cache=False)  # outside a command
    assert capfd.readouterr() == ("", "")

    monkeypatch.setattr(models, "run", lambda _: use_kernel(cache=False))
    main(["models"])
    assert "set NUMBA_CACHE_DIR" in capfd.readouterr().err


def test_compile_refuses_a_folder_that_numba_would_pass_over(tmp_path):
    (tmp_path / "file").touch()
    result = subprocess.run(
        [sys.executable, "-m", "pf_tracking.cli.main", "compile"],
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "file/cache")},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout) == (2, "")
    assert "cannot write in NUMBA_CACHE_DIR" in result.stderr


def in_a_process(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_a_damaged_cache_is_rebuilt(tmp_path):
    def start():
        code = (
            "from pf_tracking.geometry.boxes import person_size as kernel\n"
            "print(kernel(1.0, 2.0), len(kernel.stats.cache_hits))"
        )
        return in_a_process(code, NUMBA_CACHE_DIR=str(tmp_path)).stdout.split()

    def holed(data):
        return data[:2000] + bytes(500) + data[2500:]

    answer = str(person_size(1.0, 2.0))
    assert start() == [answer, "0"]
    for pattern, damage in (("*.nbi", lambda _: b""), ("*.nbc", lambda _: b""), ("*.nbc", holed)):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert start() == [answer, "0"]
    assert start() == [answer, "1"]


@pytest.mark.skipif(not find_spec("numba.misc.coverage_support"), reason="numba is older than 0.61")
def test_an_old_coverage_is_named(tmp_path):
    (tmp_path / "coverage.py").write_text("__version__ = '6.2'")
    code = "from pf_tracking.cli.main import main; raise SystemExit(main(['models']))"
    result = in_a_process(code, PYTHONPATH=str(tmp_path))
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "coverage>=7.6.1" in result.stderr
