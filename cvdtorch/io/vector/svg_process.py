"""Calling resvg, here or in a process of its own. Run as a script, this file is that process.

resvg ends its process when it runs out of stack or memory, and cannot be interrupted. This file imports nothing from
the package, so that it starts quickly.
"""

import sys
from typing import Any

import resvg_py

# resvg takes about 33 KB of stack for each level of nesting, and allows 1,024 levels.
_STACK = 1 << 28


def png_here(svg: bytes, options: dict[str, Any]) -> bytes:
    try:
        return bytes(resvg_py.svg_to_bytes(svg.decode(), **options))
    except BaseException as error:  # a panic in Rust is no Exception
        if type(error).__name__ != "PanicException":
            raise
        raise ValueError(f"the renderer failed: {error}") from None


def png_apart(svg: bytes, options: dict[str, Any], memory: int, seconds: int) -> bytes:
    """With so many bytes of memory and seconds of CPU time at most, where the system can limit them."""
    import json
    import signal
    import subprocess

    command = [sys.executable, "-P", __file__, json.dumps([options, memory, seconds])]
    slow = ValueError(f"rendering it takes more than the limit of {seconds} s")
    try:
        done = subprocess.run(command, input=svg, capture_output=True, timeout=20 * seconds)
    except subprocess.TimeoutExpired:
        raise slow from None
    if done.returncode == 0:
        return done.stdout
    if -done.returncode == getattr(signal, "SIGXCPU", None):
        raise slow
    if b"memory allocation" in done.stderr or b"MemoryError" in done.stderr:
        raise ValueError(f"rendering it takes more than the limit of {memory / 1e9:.1f} GB of memory")
    lines = done.stderr.decode(errors="replace").strip().splitlines()
    raise ValueError(lines[-1].removeprefix("ValueError: ") if lines else "it nests too deeply for the renderer")


def _main() -> None:
    import json
    import threading
    from contextlib import suppress

    options, memory, seconds = json.loads(sys.argv[1])
    if sys.platform != "win32":
        import resource

        for kind, limit in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError, OSError):  # the limit is lower already, or the system has no such limit
                resource.setrlimit(kind, (limit, resource.getrlimit(kind)[1]))
    threading.stack_size(_STACK - (1 << 16))  # Windows takes only less than 256 MB
    results: list[bytes] = []
    thread = threading.Thread(target=lambda: results.append(png_here(sys.stdin.buffer.read(), options)))
    thread.start()
    thread.join()
    sys.stdout.buffer.write(b"".join(results))
    sys.exit(not results)


if __name__ == "__main__":
    _main()
