"""Standing between the native loop and OpenCL, to watch its calls or to make them fail."""

from contextlib import contextmanager

from hetero.engines._native import ffi


@contextmanager
def intercepted(engine, name, replacement):
    """While it lasts, the loop calls `replacement(original, *arguments)` in place of cl`name`."""
    table, errors = engine.state.cl, []
    original = getattr(table, name)
    callback = ffi.callback(
        ffi.typeof(original),
        lambda *arguments: replacement(original, *arguments),
        error=-1,
        onerror=lambda _, error, __: errors.append(error),
    )
    setattr(table, name, callback)
    try:
        yield
    finally:
        setattr(table, name, original)
        if errors:
            raise errors[0]


@contextmanager
def recorded(engine, name, note=lambda *arguments: arguments):
    """Gives a list with `note(*arguments)` for each call."""
    notes = []
    with intercepted(engine, name, lambda call, *given: notes.append(note(*given)) or call(*given)):
        yield notes


def after_each_submission(engine, action):
    """`action` runs once the device has its launches, and before the host starts on its own."""
    return intercepted(engine, "Flush", lambda flush, queue: (flush(queue), action())[0])
