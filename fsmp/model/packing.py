"""A schedule or a job order as a short text, for checkpoints and reports."""

import base64
import zlib

import numpy as np

from fsmp.common.errors import InputError
from fsmp.model.instance import Instance
from fsmp.model.operations import Operations
from fsmp.model.schedule import Schedule


def pack_schedule(schedule: Schedule) -> str:
    """Machines, starts and any crews' set-up starts, in ticks, as little-endian 64-bit integers;
    zlib, then base64.
    """
    setups = [] if schedule.setup_ticks is None else [schedule.setup_ticks]
    numbers = np.stack([schedule.machine, schedule.start_ticks, *setups]).astype("<i8")
    return base64.b64encode(zlib.compress(numbers.tobytes())).decode()


def unpack_schedule(text: str, shop: Instance) -> Schedule:
    """The schedule again, checked like any other."""
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text), 24 * shop.ticks.size)
        machine, start, *setups = np.frombuffer(data, "<i8").reshape(-1, *shop.ticks.shape)
        end = Operations.starting(shop, machine, start).end
    except (ValueError, IndexError, zlib.error):
        raise InputError("A stored schedule does not fit its instance.") from None
    return Schedule(shop, machine, start, end, *setups)


def pack_order(order: list[int]) -> str:
    return " ".join(map(str, order))


def unpack_order(text: str) -> list[int]:
    return list(map(int, text.split()))
