"""List the networks that are installed, or install them."""

import argparse
import logging
import sys
from pathlib import Path

from rich import progress
from rich.console import Console

from pf_tracking.errors import InputError
from pf_tracking.io.model_install import (
    NotOnServerError,
    has_known_sum,
    install,
    is_address,
    why_unusable,
)
from pf_tracking.parameters import unknown_name
from pf_tracking.sensing.models import MODELS, ModelFile, kept_files, models_folder

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("action", metavar="install", nargs="?", choices=["install"], help="get what is missing")
    add("name", metavar="NAME", nargs="?", help=f"one of {', '.join(MODELS)}; all if left out")
    add("--from", dest="source", metavar="PATH_OR_URL", help="a file, a folder or a mirror")


def run(options: argparse.Namespace) -> int:
    if options.name is not None and options.name not in MODELS:
        raise unknown_name("model", options.name, MODELS)
    if options.source is not None and not options.action:
        raise InputError("--from goes with `models install`")
    if options.action:
        _install_all(_plan(options.name, options.source), options.source is not None)
    folder = models_folder()
    print(f"in {folder}:")
    for name in MODELS:
        files = kept_files(name)
        print(f"  {name}: {_state(name, files)}")
        if all(one.path.is_file() for one in files) and (cause := why_unusable(name, folder)):
            _log.warning("trackers will go on without the %s", cause)
    return 0


def _state(name: str, files: tuple[ModelFile, ...]) -> str:
    if not all(one.path.is_file() for one in files):
        return f"not installed; run `pf-tracking models install {name}`"
    try:
        return (
            "installed" if all(map(has_known_sum, files)) else "installed, from a file of your own"
        )
    except OSError as error:
        return f"cannot be read: {error.strerror}"


def _plan(name: str | None, source: str | None) -> list[tuple[str, ModelFile, str]]:
    """Each file to get, with its model and its source."""
    files = [(key, one) for key, own in MODELS.items() if name in (None, key) for one in own]
    if source is None:
        return [(key, one, one.url) for key, one in files if _is_missing(key, one)]
    if is_address(source) and source.endswith("/"):
        return [(key, one, source + one.name) for key, one in files]
    made = [(key, one) for key in dict(files) for one in kept_files(key) if one not in MODELS[key]]
    made = [] if is_address(source) else made  # a download needs a known sum
    if not is_address(source) and (folder := Path(source).expanduser()).is_dir():
        held = [(key, one) for key, one in files if (folder / one.name).exists()]
        held += [
            (k, one) for k, one in made if k not in dict(held) and (folder / one.name).exists()
        ]
        found = [(key, one, str(folder / one.name)) for key, one in held]
    else:  # a file of another name can only stand for a model that has one file
        found = [(key, one, source) for key, one in files + made if source.endswith(one.name)]
        single = [(key, one) for key, one in files if len(MODELS[key]) == 1] or made
        found = found or [(key, one, source) for key, one in single]
    if not found:
        raise InputError(f"--from must be, or hold, {' or '.join(one.name for _, one in files)}")
    return found


def _is_missing(name: str, file: ModelFile) -> bool:
    """Whether one of the makers' files is not installed, nor what is made from it."""
    kept = kept_files(name)
    return not all(one.path.is_file() for one in ([file] if file in kept else kept))


def _install_all(plan: list[tuple[str, ModelFile, str]], mirrored: bool) -> None:
    """Install each model of a plan. A mirror need not have them all, as a folder need not."""
    names, absent = dict.fromkeys(key for key, _, _ in plan), []
    for name in names:
        try:
            _install(name, {file: source for key, file, source in plan if key == name})
        except NotOnServerError as error:
            absent.append(error)
    if absent and (len(absent) == len(names) or not mirrored):
        raise absent[0]
    for one in absent:
        _log.warning("%s", one)


def _install(name: str, sources: dict[ModelFile, str]) -> None:
    columns = progress.TextColumn(name), progress.BarColumn(), progress.DownloadColumn()
    bar = progress.Progress(*columns, console=Console(stderr=True), disable=not sys.stderr.isatty())
    try:
        with bar:
            tasks = {file: bar.add_task("") for file in sources}
            install(
                name,
                sources,
                lambda one, done, of: bar.update(tasks[one], completed=done, total=of),
            )
    except InputError as error:
        if not any(map(is_address, sources.values())):
            raise
        raise type(error)(
            f"{error}. Nothing of {name} was installed. Get "
            f"{' and '.join(file.url for file in sources)} some other way, and run "
            f"`pf-tracking models install {name} --from {'FOLDER' if len(sources) > 1 else 'FILE'}`"
        ) from None
