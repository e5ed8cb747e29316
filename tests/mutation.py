"""Valid files as editors save them, and with seeded damage."""

import random
import re
import warnings

ENCODINGS = [
    ("utf-8-sig", "\n"),
    ("utf-8", "\r\n"),
    ("utf-16", "\r\n"),
    ("utf-16-be", "\n"),
    ("utf-16-le", "\r"),
    ("utf-32", "\n"),
    ("cp1252", "\n"),
]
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


def survivors(read, path, data, count):
    """How many mutations of ``data`` are read. The rest must raise a ``ValueError`` that names the file."""
    results = 0
    for changed in mutations(data, count):
        path.write_bytes(changed)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                read(path)
            results += 1
        except ValueError as error:
            assert re.fullmatch(rf"{re.escape(str(path))}.*", str(error)), changed
    return results
