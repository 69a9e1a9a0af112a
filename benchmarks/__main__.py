"""Run the named benchmarks, or all that are not yet measured on this commit.

Tables are kept in .bench, by commit. The docs are rewritten once one commit has them all.
"""

import argparse
import json
import subprocess
from pathlib import Path

from benchmarks.catalogue import BENCHMARKS
from benchmarks.common import DATA, hardware
from benchmarks.pages import ROOT, write_pages
from pf_tracking import InputError

_CODE = "pf_tracking", "benchmarks", "config", "msg"


def _commit() -> str:
    """The last commit that changed what is measured. It is empty if that has changed since."""
    changes, commit = (
        subprocess.run(
            ["git", *words, "--", *_CODE], cwd=ROOT, capture_output=True, text=True, check=False
        ).stdout.strip()
        for words in (["status", "--porcelain"], ["log", "-1", "--abbrev=7", "--format=%h"])
    )
    return "" if changes else commit


def _measure(name: str, file: Path | None) -> None:
    """Run one benchmark and print its table, which is also kept in any `file`."""
    if missing := [path for path in BENCHMARKS[name].models if not path.is_file()]:
        print(f"skipped {name}: {missing[0]} is missing; set PF_TRACKING_MODELS to its folder")
        return
    print(f"## {name}", flush=True)
    rows = []
    try:
        for row in BENCHMARKS[name].measure():
            rows.append(row)
            print(*row, sep=" | ", flush=True)
    except (FileNotFoundError, InputError) as error:
        if str(DATA) not in str(error):
            raise
        print(f"skipped {name}: {error}; docs/figures.md says where to get each clip")
        return
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps({"hardware": hardware(), "rows": rows}))


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names, commit = parser.parse_args().names, _commit()
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
    files = {name: ROOT / ".bench" / commit / f"{name}.json" for name in BENCHMARKS}
    for name in names or [one for one in BENCHMARKS if not files[one].exists()]:
        _measure(name, files[name] if commit else None)
    if not commit:
        print("The docs stay as they are, since the code is not committed.")
    elif left := [name for name, file in files.items() if not file.exists()]:
        print(f"The docs stay as they are, since {len(left)} benchmarks of {commit} are left.")
    else:
        write_pages(ROOT / ".bench" / commit)


if __name__ == "__main__":
    main()
