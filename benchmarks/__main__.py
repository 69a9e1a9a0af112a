"""Run the named benchmarks, or all of them, and print their tables as Markdown."""

import argparse

from benchmarks import memory, people
from benchmarks.common import DATA, SCORER, hardware

BENCHMARKS = {
    "people": people.accuracy,
    "people-speed": people.speed,
    "memory": memory.flatness,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
    if not (DATA.is_dir() and SCORER.is_file()):
        print(f"skipped: {DATA} or {SCORER} is missing; set PF_TRACKING_DATA to the clips' folder")
        return
    print(hardware())
    for name in names:
        print(f"\n## {name}\n", flush=True)
        for number, row in enumerate(BENCHMARKS[name]()):
            print("| " + " | ".join(row) + " |" + ("" if number else "\n|" + " --- |" * len(row)))


main()
