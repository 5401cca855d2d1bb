"""Random numbers that depend only on a seed, a name and a time.

Two processes therefore see the same simulated sky without talking to each other.
"""

import hashlib
import math
from functools import lru_cache
from statistics import NormalDist

_NORMAL = NormalDist()


@lru_cache(maxsize=512)
def white(seed: int, name: str, step: int) -> float:
    """A standard normal number, independent from one step to the next."""
    digest = hashlib.blake2b(f"{seed} {name} {step}".encode(), digest_size=6).digest()
    return _NORMAL.inv_cdf((int.from_bytes(digest) + 0.5) / 2**48)


def smooth(seed: int, name: str, time: float, scale_s: float) -> float:
    """A standard normal number that changes smoothly over about `scale_s`."""
    step, share = divmod(time / scale_s, 1.0)
    angle = math.pi / 2 * share * share * (3 - 2 * share)
    name = f"{name} {scale_s}"
    return math.cos(angle) * white(seed, name, int(step)) + math.sin(angle) * white(
        seed, name, int(step) + 1
    )
