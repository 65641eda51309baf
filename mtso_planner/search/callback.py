"""A call from compiled code to a C function given by its address, which a cache can hold."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def ask(_context: Any, address: Any) -> Any:
    """Call `int (*)(void)`."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.IntType(32), []).as_pointer()
        return builder.call(builder.inttoptr(arguments[0], function), [])

    return types.int32(address), generate
