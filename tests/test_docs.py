"""Runs each page's Python blocks and `hetero` commands, after writing out the blocks that name a file."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import hetero
from hetero.cli.main import main
from hetero.language.syntax import names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return [text for language, text in found if language in languages]


def write_named_files(page, folder):
    for text in blocks(page, "c", "yaml", "python"):
        if name := re.match(r"(?://|#) (\S+\.\w+)\n", text):
            (folder / name[1]).write_text(text, "utf-8")
    for name, text in re.findall(r"`(\S+)`:\n\n```csv\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        (folder / name).write_text(text, "utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    write_named_files(page, tmp_path)
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr


# What makes each command brief. The others take no time on these small files.
BRIEF = {
    "generate": ["--vertices", "300"],
    "tune": ["--budget", "0.5", "--device", "none"],
    "bench": ["--repeats", "1", "--device", "none"],
    "experiments": ["--only", "hot-vertices", "--repeats", "1"],
    "selftest": ["--help"],  # tests/runtime/test_selftest.py runs it
}


@pytest.mark.filterwarnings("ignore::hetero.HeteroWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "hetero " in "".join(blocks(page, "sh"))], ids=lambda page: page.name
)
def test_the_commands_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hetero.cli.experiments.VERTICES", 64)
    monkeypatch.setattr("hetero.experiments.workloads.CALIBRATION", [("mis", "luby", "grid", 64)])
    monkeypatch.setenv("HETERO_CACHE", str(tmp_path / "cache"))
    write_named_files(page, tmp_path)
    for name in ("GRAPH.hetero", "web.mtx", "roads.mtx.gz", "ecology1.graph", "ldoor.graph"):
        hetero.write_graph(hetero.generators.grid(8), name)
    for line in "".join(blocks(page, "sh")).replace("GRAPH", "GRAPH.hetero").splitlines():
        words = shlex.split(line, comments=True)
        while words and "=" in words[0]:
            monkeypatch.setenv(*words.pop(0).split("="))
        if words[:1] == ["hetero"]:
            assert main([*words[1:], *BRIEF.get(words[1], ())]) == 0, f"{line}\n{capsys.readouterr().err}"


def test_the_tuning_examples_are_valid(tmp_path):
    examples = [text for page in PAGES for text in blocks(page, "yaml") if "version:" in text]
    assert examples
    for text in examples:
        (tmp_path / "example.yaml").write_text(text, "utf-8")
        hetero.Runtime(tuning=tmp_path / "example.yaml").close()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text("utf-8")
    links = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    paths = re.findall(
        r"`((?:hetero|kernels_cl|csrc|tuning|examples|tests|tools|benchmarks)/[\w/.-]*)`", text
    )
    assert [str(path) for path in [*links, *(ROOT / path for path in paths)] if not path.exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_headings(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    assert [link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))] == []


def test_the_whole_kernel_language_is_documented():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "kernels.md").read_text("utf-8")))
    of_c = {*names.MATH, *names.FLOAT_MATH, *names.PURE, "frexp", "modf", "__builtin_prefetch"}
    assert {*names.KERNEL_FORMS, *names.CALLS} - of_c - words == set()
