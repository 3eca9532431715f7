"""Makes machine code with LLVM, and loads it as functions that Python can call."""

import ctypes
import functools
import re
import struct
from pathlib import Path
from types import FunctionType

from llvmlite import binding as llvm

from motionhat.compiling import cache
from motionhat.compiling.kernels import item_sizes, symbol

_METH_FASTCALL = 0x80
# Engines and method definitions, which must outlive every function that is made from them.
_kept: list[object] = []

if llvm.llvm_version_info < (20,) or struct.calcsize("P") != 8:
    raise ImportError("compiling needs llvmlite 0.45 or later, and a 64-bit Python")
llvm.initialize_native_target()
llvm.initialize_native_asmprinter()
# Raises OSError where the system forbids what a JIT compiler does.
llvm.check_jit_execution()


class _MethodDefinition(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_function = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_MethodDefinition), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


def assemble(assembly: str) -> bytes:
    """An object file for any processor of this one's architecture."""
    module, target = llvm.parse_assembly(assembly), _target()
    module.verify()
    # LLVM's usual passes take twice as long as these, and gain a twentieth.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options()))
    return bytes(target.emit_object(module))


def functions_of(code: bytes, kernels: list[FunctionType]) -> dict[FunctionType, object]:
    """`code` is an object file that defines these kernels."""
    engine = _load(code)
    functions = {}
    for kernel in kernels:
        sizes = item_sizes(kernel)
        address = engine.get_function_address(symbol(kernel))
        description = struct.pack("PPq", address, id(kernel), len(sizes)) + sizes
        definition = _MethodDefinition(kernel.__name__.encode(), _entry(), _METH_FASTCALL)
        _kept.append(definition)
        functions[kernel] = _new_function(definition, description, None)
    return functions


@functools.cache
def _entry() -> int:
    assembly = Path(__file__).with_name("entry.ll").read_text()
    for name in re.findall(r"@(Py\w+)", assembly):
        llvm.add_symbol(name, ctypes.addressof(ctypes.c_char.in_dll(ctypes.pythonapi, name)))
    if not (code := cache.read(stored := cache.name_for("entry"))):
        cache.write(stored, code := assemble(assembly))
    return int(_load(code).get_function_address("entry"))


def _load(code: bytes) -> llvm.ExecutionEngine:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _kept.append((engine, code))
    return engine


def _target() -> llvm.TargetMachine:
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
