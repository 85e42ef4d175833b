"""Seeds derived from a name, so that no result depends on job order or core count."""

import hashlib


def derive_seed(seed: int, *names: object) -> int:
    """A 32-bit seed for the step called `names`."""
    text = "\x1f".join(str(part) for part in (int(seed), *names))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "little")
