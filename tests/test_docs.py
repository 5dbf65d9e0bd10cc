"""Runs each page's Python blocks in order, after writing out the C and YAML blocks that name a file."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import hetero

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [text for language, text in found if language in languages]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    for text in blocks(page, "c", "yaml"):
        if name := re.match(r"(?://|#) (\S+\.\w+)\n", text):
            (tmp_path / name[1]).write_text(text)
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr


def test_the_tuning_examples_are_valid(tmp_path):
    examples = [text for page in PAGES for text in blocks(page, "yaml") if "version:" in text]
    assert examples
    for text in examples:
        (tmp_path / "example.yaml").write_text(text)
        hetero.Runtime(tuning=tmp_path / "example.yaml").close()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text()
    links = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    paths = re.findall(
        r"`((?:hetero|kernels_cl|csrc|tuning|examples|tests|tools|benchmarks)/[\w/.-]*)`", text
    )
    assert [str(path) for path in [*links, *(ROOT / path for path in paths)] if not path.exists()] == []
