"""A mistake in using the runtime is a Python error that names its cause."""

import numpy as np
import pytest

import hetero

VALUES = np.arange(8, dtype=np.int32)


@pytest.fixture
def run(program):
    with hetero.Runtime("none") as runtime, runtime.run(program, 8, placement="host") as run:
        yield run


@pytest.mark.parametrize(
    ("wrong", "error", "message"),
    [
        ({"values": [1, 2]}, TypeError, "'values' .* not list"),
        ({"values": VALUES.astype(float)}, TypeError, "'values' .* dtype int32, not float64"),
        ({"values": VALUES.astype(">i4")}, TypeError, "'values' .* dtype int32"),
        ({"values": VALUES[::2]}, ValueError, "'values' .* contiguous"),
        ({"values": VALUES[:7]}, ValueError, "'values' .* has 7 elements"),
        ({"scaled": VALUES}, TypeError, "'scaled' .* SharedArray"),
        ({"factor": 1.5}, TypeError, "'factor' .* integer"),
        ({"factor": None}, TypeError, "'factor' .* integer"),
        ({"factor": 2**31}, ValueError, "'factor' .* does not fit"),
        ({"facter": 1}, TypeError, "no parameter 'facter'; did you mean 'factor'"),
        ({"over": 9}, ValueError, "'scaled' .* has 8 elements"),
        ({"over": -1}, ValueError, "over must be"),
        ({"over": [1]}, TypeError, "over must be"),
    ],
)
def test_a_wrong_argument(run, wrong, error, message):
    arguments = {"values": VALUES, "factor": 2, "scaled": run.empty(8, np.int32)}
    with pytest.raises(error, match=message):
        run.launch(run.step("scale", **arguments | wrong))


@pytest.mark.parametrize(
    ("mistake", "error", "message"),
    [
        (lambda run: run.launch("scale"), TypeError, "missing the arguments values, factor, scaled"),
        (lambda run: run.launch("scales"), ValueError, "did you mean 'scale'"),
        (lambda run: run.launch(), ValueError, "at least one step"),
        (lambda run: run.launch(["scale"]), TypeError, "a step must be .* not list"),
        (lambda run: run.rounds([0], "scale"), TypeError, "work must be a Worklist"),
        (lambda run: run.bind(valeus=VALUES), TypeError, "did you mean 'values'"),
        (lambda run: run.use_types(value_t=float), TypeError, "names 'value_t'"),
        (lambda run: run.step("forever", again=[]), TypeError, "'again' .* Worklist"),
        (lambda run: run.worklist([8]), ValueError, "items must be from 0 to 7, not 8"),
        (lambda run: run.worklist().reset([0, -1]), ValueError, "not -1"),
        (lambda run: run.worklist([0.5]), TypeError, "items must be integers"),
        (lambda run: run.worklist(range(9)), ValueError, "do not fit"),
        (lambda run: run.empty(-1, int), ValueError, "length"),
        (lambda run: run.empty(1, object), TypeError, "Python objects"),
        (lambda run: run.runtime.run(run.program, 8, placement="gpu"), ValueError, "placement"),
        (lambda run: run.runtime.run(run.program, 8, placement="device"), hetero.DeviceError, "'none'"),
        (lambda run: run.runtime.run(run.program, 8, time_limit=0), ValueError, "time_limit"),
        (lambda run: run.runtime.run(run.program, 8, progress=True), TypeError, "progress"),
        (lambda run: run.runtime.run("own.cl", 8), TypeError, "program must be"),
        (lambda run: hetero.Program(run.program.path, knobs={"depth": []}), ValueError, "knob 'depth'"),
        (lambda run: hetero.Runtime(threads=0), ValueError, "threads"),
        (lambda run: hetero.Runtime(1.5), TypeError, "device must be"),
    ],
)
def test_a_wrong_call(run, mistake, error, message):
    with pytest.raises(error, match=message):
        mistake(run)


def launch(folder, text, placement="host", device="none"):
    (folder / "mine.cl").write_text(text)
    program = hetero.Program(folder / "mine.cl")
    with hetero.Runtime(device) as runtime, runtime.run(program, 8, placement=placement) as run:
        run.launch(run.step("fill", out=(out := run.zeros(4, np.int32))))
        return out.to_numpy().tolist()


@pytest.mark.parametrize("placement", ["host", "device"])
def test_a_compiler_error_names_the_line(placement, device, tmp_path):
    with pytest.raises(hetero.DeviceError, match=r"mine\.cl:3:.*absent"):
        launch(tmp_path, "KERNEL(fill, global int *out)\n{\n    out[0] = absent;\n}\n", placement, device)


def test_a_compiler_that_cannot_start_is_not_called_missing(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(12, "Cannot allocate memory")

    monkeypatch.setattr("subprocess.Popen", refuse)
    monkeypatch.setattr("hetero.language.host_macros.host_macros", lambda *_: frozenset())
    with pytest.raises(hetero.DeviceError, match=r"could not be started for .*: Cannot allocate memory"):
        launch(tmp_path, "KERNEL(fill, global int *out) { out[0] = 12; }")


def test_a_missing_compiler_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(hetero.DeviceError, match=r"needs a C compiler \(no-such-compiler"):
        launch(tmp_path, "KERNEL(fill, global int *out) { out[0] = 1; }")


def test_a_kernel_that_guards_its_index_may_have_a_short_array(tmp_path):
    assert launch(tmp_path, "KERNEL(fill, global int *out) { if (ITEM < 4) out[ITEM] = 1; }") == [1] * 4
