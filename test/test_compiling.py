"""What is said about compiling, and the command that compiles everything."""

import os
import subprocess
import sys

import numba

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
