"""Seeded damage to valid files."""

import random
import re

_NUMBER = re.compile(rb"-?\d+(\.\d+)?")
_ODD_NUMBERS = b"0 -1 1 2 0.5 1e30 1e999 nan inf 99999999999999999999 1e-40 0x10 1_0 \xc2\xb2 null true".split()
_MARKS = [*(bytes([mark]) for mark in b"\0\n\t {}[]:,=#&*!|>\"'-\xff"), b"\n- ", b"&a ", b"*a", b"!!", b"<<: "]


def mutations(data, count, seed=0):
    """Copies with one to three changes each: to a byte, a number, a line, a stretch, or the length."""
    rng = random.Random(seed)
    for _ in range(count):
        changed = data
        for _ in range(rng.randint(1, 3)):
            changed = _change(changed, rng)
        yield changed


def _change(data, rng):
    at, span = rng.randrange(len(data) + 1), rng.choice([1, 2, 8, 64])
    lines, numbers = data.splitlines(keepends=True) or [b""], list(_NUMBER.finditer(data))
    line = rng.randrange(len(lines))
    match rng.randrange(9):
        case 0 | 1 | 2 if numbers:
            number = rng.choice(numbers[: rng.choice([8, None])])  # headers come first
            return data[: number.start()] + rng.choice(_ODD_NUMBERS) + data[number.end() :]
        case 3:
            return data[:at] + rng.choice(_MARKS) * span + data[at:]
        case 4:
            return b"".join(lines[:line] + lines[line + 1 :])
        case 5:
            return b"".join([*lines[:line], rng.choice(lines), *lines[line:]])
        case 6:
            return data[:at] + data[at + span :] if span > 1 else data[:at]
        case _:
            return data[:at] + rng.randbytes(span) + data[at + span :]
