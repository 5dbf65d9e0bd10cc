import codecs
from pathlib import Path

import jsonschema
import pytest
import yaml

import hetero
from hetero.algorithms import PROGRAMS
from hetero.language.source import data_folder
from hetero.policy.schema import FILE, KERNEL, json_schema

HEAD = "version: 1\nalgorithm: mis\n"
PLAIN = HEAD + "overlap: 60%\nkernels:\n  select:\n    place: {first: device, then: host}\n"
SCHEMA = jsonschema.Draft7Validator(json_schema(program.vocabulary for program in PROGRAMS.values()))


def in_force(tuning, algorithm="mis"):
    return hetero.Runtime("none", tuning=tuning).tuning_for(PROGRAMS[algorithm])


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "mine.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def test_version_1_reads_as_it_always_has(data):
    mis, bfs = (in_force(data / "version-1.yaml", name) for name in ("mis", "bfs"))
    assert (mis.method, mis.overlap, mis.hot_share) == ("luby", 0.7, 0.025)
    assert mis.kernels["select"] == {
        "place": {"above": "device", "below": "host", "breakpoint": 26.3},
        "hint": "throughput",
        "instructions": {"scalar": 102, "vector": 100},
        "work_group": 64,
        "share_above": 32,
        "local_queue": 16,
        "polls": 8,
        "parallel_above": "auto",
    }
    assert [mis.kernels["randomize"][key] for key in ("place", "hint", "parallel_above")] == [
        "both",
        "compute",
        100,
    ]
    assert mis.kernels["deactivate"]["place"] == {"first": "device", "then": "host"}
    assert (bfs.knobs["check"], bfs.knobs["unroll"]) == ("bitwise", 4)
    assert bfs.kernels["top_down"]["place"] == {"above": "device", "below": "host", "breakpoint": 4096}


def test_later_layers_win_key_by_key(saved):
    path = saved(PLAIN)
    tuning = in_force([path, {"algorithm": "mis", "overlap": "30%", "kernels": {"select": {"polls": 3}}}])
    assert (tuning.overlap, tuning.hot_share) == (0.3, in_force(None).hot_share)
    assert tuning.kernels["select"]["polls"] == 3
    assert tuning.settings["kernels", "select", "place"] == ({"first": "device", "then": "host"}, f"{path}:6")


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + PLAIN.encode(),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        ("# café\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("  ", "\t").replace(": ", ":\t"),
        PLAIN.replace("60%", "60 %"),
        PLAIN.replace("60%", "60,0\xa0%"),
        PLAIN.replace("60%", "\u201c60%\u201d"),
        PLAIN.replace("60%", "60"),
        PLAIN.upper(),
        PLAIN.replace("mis", "\uff4d\uff49\uff53"),
        PLAIN.rstrip(),
    ],
)
def test_a_file_as_people_save_it_reads_the_same(saved, content):
    tuning = in_force(saved(content))
    assert tuning.overlap == 0.6
    assert tuning.kernels["select"]["place"] == {"first": "device", "then": "host"}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (HEAD + "overlpa: 5%", 3, "did you mean 'overlap'"),
        (HEAD + "kernels:\n  selcet: {}", 4, "did you mean 'select'"),
        (HEAD + "kernels:\n  select:\n    plase: host", 5, "did you mean 'place'"),
        (HEAD + "kernels:\n  select:\n    place: GPU", 5, "did you mean 'device'"),
        (HEAD + "kernels:\n  select:\n    place: cpu", 5, "did you mean 'host'"),
        (HEAD + "kernels:\n  select:\n    place: devise", 5, "did you mean 'device'"),
        (HEAD + "kernels:\n  select:\n    place: {breakpoint: modle}", 5, "did you mean 'model'"),
        (HEAD + "method: lubby", 3, "did you mean 'luby'"),
        ("version: 1\nalgorithm: maxflwo", 2, "did you mean 'maxflow'"),
        ("version: 1\nalgorithm: bfs\nknobs:\n  unrol: 2", 4, "did you mean 'unroll'"),
        (HEAD + "overlap: 100%", 3, "from 0% to 99%"),
        (HEAD + "overlap: 0.8", 3, "write the % sign"),
        (HEAD + "overlap: 5%\nOverlap: 6%", 4, "is repeated; it was first given at .*:3"),
        (HEAD + "overlap: [1, 2]", 3, "not a list"),
        (HEAD + "kernels:\n  select: {place: {first: host}}", 4, "'then' is missing"),
        (HEAD + "kernels:\n  select: {place: {first: host, above: host}}", 4, "not a mixture"),
        (HEAD + "kernels:\n  randomize: {polls: 4}", 4, "has no effect"),
        (HEAD + "kernels:\n  sweep: {place: device}", 4, "only on the host"),
        (HEAD + "kernels: {select: {\n", 4, "not valid YAML"),
        (HEAD + "kernels:\n  select:\n    place: {}\n\tpolls: 4", 6, "tabs or with spaces"),
        (HEAD + "kernels: &a {select: *a}", 3, "loop of aliases"),
        ("version: 2\nnovelty: 1", 1, "needs a later hetero"),
        ("algorithm: mis", 1, "'version' is missing"),
        ("", 1, "empty"),
        ("<html>Not found</html>", 1, "needs 'key: value' entries"),
    ],
)
def test_a_mistake_names_the_file_line_and_cause(saved, text, line, cause):
    with pytest.raises(hetero.TuningError, match=rf"mine\.yaml:{line}: .*{cause}"):
        in_force(saved(text))


VALUES = [
    *(0, 1, 2, 64, 99, 100, 128, 129, 8192, 8193, -1, 2**31, 0.5, 26.3),
    *("0%", "80 %", "99%", "99.5%", "100%", "101%", "-1%"),
    *(
        "auto",
        "host",
        "device",
        "both",
        "gpu",
        "model",
        "measured",
        "compute",
        "luby",
        "bitwise",
        None,
        [],
        {},
    ),
    *(
        {"first": "host"},
        {"first": "host", "then": "both"},
        {"first": "host", "then": "host", "below": "host"},
    ),
    *({"scalar": 3, "vector": 4}, {"scalar": 3}, {"scalar": 3, "vector": 0}, {"above": "both"}),
]


def documents():
    mis, bfs = ({"version": 1, "algorithm": name} for name in ("mis", "bfs"))
    for value in VALUES:
        yield from (mis | {key: value} for key in (*FILE.keys, "unknown") if key != "algorithm")
        yield from (bfs | {"knobs": {knob: value}} for knob in ("unroll", "check"))
        yield from (mis | {"kernels": {"select": {key: value}}} for key in KERNEL.keys)
        yield mis | {"kernels": {"select": {"place": {"breakpoint": value}}}}
        yield mis | {"kernels": {"select": value}}
        yield mis | {"kernels": {"sweep": {"place": value}}}
    yield bfs | {"overlap": "5%"}
    for kernel in ("randomize", "sweep", "nothing"):
        yield from (mis | {"kernels": {kernel: {key: 8}}} for key in KERNEL.keys)


def test_the_schema_and_the_reader_agree():
    def reads(document):
        try:
            return bool(in_force(document, document["algorithm"]))
        except hetero.TuningError:
            return False

    verdicts = [(document, reads(document), SCHEMA.is_valid(document)) for document in documents()]
    assert [each for each in verdicts if each[1] != each[2]] == []
    assert 50 < sum(each[1] for each in verdicts) < len(verdicts) / 2


def test_the_shipped_files_obey_the_shipped_schema(data):
    paths = [*data_folder("tuning").rglob("*.yaml"), data / "version-1.yaml"]
    assert len(paths) > len(PROGRAMS)
    for path in paths:
        for document in yaml.safe_load_all(path.read_text()):
            SCHEMA.validate(document)


def test_the_manual_names_every_key_knob_method_and_kernel():
    pages = (Path(__file__).parents[2] / "docs" / name for name in ("tuning.md", "algorithms.md"))
    text = "".join(page.read_text("utf-8") for page in pages)
    names = {*FILE.keys, *KERNEL.keys}
    for program in PROGRAMS.values():
        names |= {*program.knobs, *program.method_names}
        names |= program.kernels.keys() - program.vocabulary.host_only  # the reference lists those
    assert {name for name in names if f"`{name}`" not in text} == set()
