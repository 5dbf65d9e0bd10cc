"""The C that turns a kernel file into functions for the host engine."""

import hashlib
import re
from functools import cache

from .source import Kernel, Kind, Parameter, Source, Types, prelude

# Fused multiply-adds would make the engines' real arithmetic differ. OpenCL's char is signed.
FLAGS = ("-std=gnu11", "-O3", "-fPIC", "-ffp-contract=off", "-fsigned-char")
# Files that count bits gain from AVX2. The others are bound by memory, and would only take longer to compile.
_COUNTS_BITS = re.compile(r"\b(popcount|clz)\b")


@cache
def _prelude() -> str:
    return prelude("host.h")


def translation_units(source: Source, types: Types) -> dict[str, str]:
    """The code for a thread alone and for threads together, each under the name of its table of kernels.

    The names hold a digest of the code, so a built-in kernel is found exactly when it is unchanged.
    """
    kernels = source.kernels.values()
    forms = "".join(
        f"#define HX_PARAMETERS_{kernel.name} {', '.join(p.declaration for p in kernel.parameters)}\n"
        for kernel in kernels
        if kernel.has_host_form
    )
    attribute = "HX_ALSO_WIDE " if _COUNTS_BITS.search(source.code) else ""
    entries = "".join(attribute + _entry(kernel) for kernel in kernels)
    code = _prelude() + forms + source.with_types(types) + entries
    digest = hashlib.sha256(code.encode()).hexdigest()[:20]
    table = ", ".join(f"hx_run_{kernel.name}" for kernel in kernels)
    return {
        symbol: f"#define ALONE {alone}\n{code}const hx_kernel {symbol}[] = {{{table}}};\n"
        for symbol, alone in ((f"hx_{digest}_alone", 1), (f"hx_{digest}_together", 0))
    }


def _entry(kernel: Kernel) -> str:
    outputs = list(enumerate(kernel.outputs))
    arguments = ", ".join(["hx", *(p.name for p in kernel.parameters)])
    call = f"{'hx_form' if kernel.has_host_form else 'FOR_EACH_ITEM hx_body'}_{kernel.name}({arguments});"
    lines = [
        # Copies, so that the compiler can keep the cursors in registers.
        *(f"hx_sink hx_sink_{name} = hx_in->sinks[{index}];" for index, name in outputs),
        *(f"{p.declaration} = {_value(p, index)};" for index, p in enumerate(kernel.parameters)),
        "hx_context hx_state = {hx_in->items, hx_in->begin, hx_in->end, hx_in->count, hx_in->total, 0,",
        f"    hx_in->round, hx_in->poll_limit, 0, {'&hx_sink_hx_retry' if kernel.awaits else 'NULL'}}};",
        "hx_context *hx = &hx_state;",
        # Twice, so that the compiler makes one loop for a list and another for a range.
        f"if (hx->items) {{ {call} }}",
        f"else {{ {call} }}",
        *(f"hx_in->sinks[{index}].cursor = hx_sink_{name}.cursor;" for index, name in outputs),
        "hx_in->polls += hx->polls;",
    ]
    body = "".join(f"    {line}\n" for line in lines)
    return (
        f"static void hx_run_{kernel.name}(hx_span *hx_in, const hx_argument *hx_arguments)\n{{\n{body}}}\n"
    )


def _value(parameter: Parameter, index: int) -> str:
    argument = f"hx_arguments[{index}]"
    match parameter.kind:
        case Kind.WORKLIST:
            return f"&hx_sink_{parameter.name}"
        case Kind.TALLY:
            worklist = f"((const hx_pushes *){argument}.pointer)"
            return f"{{{worklist}->pushed, {worklist}->taken}}"
        case Kind.SCALAR:
            return f"HX_SCALAR({parameter.c_type}, {argument})"
        case _:
            return f"{argument}.pointer"
