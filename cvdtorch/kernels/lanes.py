"""Vector arithmetic that writes LLVM's assembly, and the compiler that makes a function of it.

Numba could compile such loops from plain Python, but costs each process most of a second before its first pixel.
Its back end, llvmlite, takes a tenth of that, and so needs no cache.
"""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any


class Loop:
    """A function that runs its body for each ``width`` of ``count`` pixels, of which there must be at least that many.

    Its arguments are ``count``, then the named addresses and integers. In the body, ``%at`` is the first pixel's index.
    LLVM splits the vectors to fit the CPU's registers.
    """

    def __init__(self, width: int, addresses: Sequence[str], integers: Sequence[str]) -> None:
        self.width = width
        self.arguments = ["i64 %count", *(f"ptr %{name}" for name in addresses), *(f"i64 %{name}" for name in integers)]
        self.lines: list[str] = []

    def emit(self, instruction: str) -> str:
        """Add an instruction to the body, and return the name of its result."""
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def lanes(self, instruction: str, kind: str, size: int) -> Lanes:
        return Lanes(self, self.emit(instruction), kind, size)

    def offset(self, address: str, kind: str, index: str | int) -> str:
        return self.emit(f"getelementptr {kind}, ptr {address}, i64 {index}")

    def load(self, address: str, kind: str, size: int) -> Lanes:
        return self.lanes(f"load <{size} x {kind}>, ptr {address}, align 1", kind, size)

    def number(self, address: str, index: int) -> Lanes:
        """One float of an array, in every lane."""
        return self.load(self.offset(address, "float", index), "float", 1).pick([0] * self.width)

    def compile(self) -> Callable[..., None]:
        """Machine code for this CPU. ctypes releases the GIL while it runs."""
        import llvmlite.binding as llvm

        # The last step moves back to overlap the one before it, so no pixels are left over.
        text = """
            declare <{width} x float> @llvm.sqrt.v{width}f32(<{width} x float>)
            define void @loop({arguments}) nounwind {{
            entry:
                %last = sub i64 %count, {width}
                br label %step
            step:
                %wanted = phi i64 [0, %entry], [%next, %step]
                %more = icmp slt i64 %wanted, %last
                %at = select i1 %more, i64 %wanted, i64 %last
                {body}
                %next = add i64 %wanted, {width}
                br i1 %more, label %step, label %done
            done:
                ret void
            }}
        """.format(width=self.width, arguments=", ".join(self.arguments), body="\n".join(self.lines))
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        llvm.check_jit_execution()
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # some systems do not list them, and then the CPU's name implies them
            features = ""
        target = llvm.Target.from_triple(llvm.get_process_triple())
        machine = target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
        engine.finalize_object()
        kinds = [ctypes.c_void_p if argument.startswith("ptr") else ctypes.c_int64 for argument in self.arguments]
        function: Any = ctypes.CFUNCTYPE(None, *kinds)(engine.get_function_address("loop"))
        function.engine = engine  # it owns the code
        return function


@dataclass(frozen=True)
class Lanes:
    """A vector in a loop's body. ``kind`` is LLVM's name for its elements, and arithmetic is for ``"float"``."""

    loop: Loop
    name: str
    kind: str
    size: int

    def __str__(self) -> str:
        return f"<{self.size} x {self.kind}> {self.name}"

    def _like(self, other: Lanes | float) -> Lanes:
        if isinstance(other, Lanes):
            return other
        # LLVM reads a float as the bits of the double that equals it.
        bits = struct.pack(">d", *struct.unpack("f", struct.pack("f", other))).hex()
        return Lanes(self.loop, f"splat (float 0x{bits})", self.kind, self.size)

    def _with(self, operation: str, other: Lanes | float, kind: str = "float") -> Lanes:
        return self.loop.lanes(f"{operation} {self}, {self._like(other).name}", kind, self.size)

    def __add__(self, other: Lanes | float) -> Lanes:
        return self._with("fadd contract", other)

    def __sub__(self, other: Lanes | float) -> Lanes:
        return self._with("fsub contract", other)

    def __mul__(self, other: Lanes | float) -> Lanes:
        return self._with("fmul contract", other)

    def __rsub__(self, other: float) -> Lanes:
        return self._like(other) - self

    def __gt__(self, other: Lanes | float) -> Lanes:
        return self._with("fcmp ogt", other, "i1")

    def __lt__(self, other: Lanes | float) -> Lanes:
        return self._with("fcmp olt", other, "i1")

    def where(self, condition: Lanes, other: Lanes | float) -> Lanes:
        return self.loop.lanes(f"select {condition}, {self}, {self._like(other)}", self.kind, self.size)

    def at_least(self, bound: Lanes | float) -> Lanes:
        """The larger of the two. NaN gives ``bound``."""
        return self.where(self > bound, bound)

    def at_most(self, bound: Lanes | float) -> Lanes:
        return self.where(self < bound, bound)

    def sqrt(self) -> Lanes:
        return self.loop.lanes(f"call <{self.size} x float> @llvm.sqrt.v{self.size}f32({self})", "float", self.size)

    def cast(self, operation: str, kind: str) -> Lanes:
        return self.loop.lanes(f"{operation} {self} to <{self.size} x {kind}>", kind, self.size)

    def pick(self, places: Iterable[int], following: Lanes | None = None) -> Lanes:
        """The elements at ``places`` of this vector and the following one."""
        mask = [f"i32 {place}" for place in places]
        instruction = f"shufflevector {self}, {following or self}, <{len(mask)} x i32> <{', '.join(mask)}>"
        return self.loop.lanes(instruction, self.kind, len(mask))

    def store(self, address: str) -> None:
        self.loop.lines.append(f"store {self}, ptr {address}, align 1")

    def rows_of(self, address: str) -> Lanes:
        """For each lane, the four floats of an array that start at that index, end to end."""
        loop, indices = self.loop, self.cast("fptosi", "i32")
        each = (loop.emit(f"extractelement {indices}, i32 {lane}") for lane in range(self.size))
        starts = (loop.emit(f"zext i32 {index} to i64") for index in each)
        return join([loop.load(loop.offset(address, "float", start), "float", 4) for start in starts])


def join(parts: Sequence[Lanes]) -> Lanes:
    """Vectors of one size, end to end. A number of them that is no power of two is followed by repeats."""
    if len(parts) == 1:
        return parts[0]
    pairs = zip(parts[::2], [*parts[1::2], parts[-1]], strict=False)
    return join([first.pick(range(2 * first.size), second) for first, second in pairs])
