"""The manual's links lead somewhere, its examples run, and the package has one version."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from scenes import standing

import pf_tracking
from pf_tracking.io.annotations.track_table import HEADER, table_rows
from pf_tracking.io.zone_files import read_zones

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def example(page, language):
    return re.search(rf"(?s)```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))[1]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}


def test_every_link_leads_to_a_file_and_its_heading():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


@pytest.mark.parametrize(("page", "count"), [("README.md", 2), ("docs/counting.md", 3)])
def test_the_zones_of_the_examples_are_read(tmp_path, page, count):
    (tmp_path / "zones.yaml").write_text(example(page, "yaml"))
    assert len(read_zones(tmp_path / "zones.yaml")) == count


def test_the_pandas_recipe_gives_each_persons_time_and_speed(tmp_path, monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.chdir(tmp_path)
    track, names = replace(standing((0, 0, 0)), velocity=(3, 4, 0)), {}
    rows = (table_rows(n, 1.8e9 + n, [track], "map", (320, 240)) for n in (1, 2, 3))
    Path("tracks.csv").write_text(HEADER + "".join(rows))
    exec(example("docs/counting.md", "python"), names)
    assert names["people"][["seconds", "speed"]].to_numpy().tolist() == [[2, 5]]


def test_the_package_has_one_version_and_says_how_to_come_to_it():
    version = pf_tracking.__version__
    assert f"<version>{version}</version>" in (ROOT / "package.xml").read_text()
    assert f"to {version}" in (ROOT / "docs/upgrading.md").read_text()
