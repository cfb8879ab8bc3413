"""Checks of the way to the card. The first needs no PIN."""

import os

from gausscard._cli.self_test.rig import NotChecked, Rig, require
from gausscard._errors import TokenError, VerificationError
from gausscard._native import lib
from gausscard._tokens.card.link import header
from gausscard._transports.apdu import OK
from gausscard._transports.tlv import tlv

_PACKET_BYTES = 64
_FRAMING_BYTES = 10 + 3 + 1  # CCID's header, and T=1's prologue and check byte
_BLOCK_BYTES = 254
# Where a message fills its last USB packet, and where T=1 needs another block.
_EDGES = (*range(_PACKET_BYTES - _FRAMING_BYTES, _BLOCK_BYTES, _PACKET_BYTES), _BLOCK_BYTES)
_SIZES = [edge + step for edge in _EDGES for step in (-1, 0, 1)]
_LONGER_SIZES = [_BLOCK_BYTES + size for size in _SIZES[:3] + _SIZES[-3:]]
_STATUS_BYTES = 2

# The card's answer to reset lets a host give up after 1.6 s, and drivers add a margin.
HOST_WAITS_SECONDS = 1.6
LONG_SECONDS = 4.0


def carries_every_size(rig: Rig) -> str:
    """A label that no key has makes a command of any size, and RANDOM an answer of any size."""
    commands = [size for size in _SIZES + _LONGER_SIZES if size <= rig.link.plain.max_apdu]
    answers = [*_SIZES, lib.GC_MAX_RANDOM_BYTES + _STATUS_BYTES]
    for size in commands:
        request = _request_for(size)
        _, status = _send(rig, f"a command of {size} bytes", lib.GC_INS_GET_KEY, request, None)
        require(
            status == lib.GC_SW_KEY_NOT_FOUND,
            f"a command of {size} bytes was not understood: the status is {status:04X}",
        )
    for size in answers:
        wanted = size - _STATUS_BYTES
        data, status = _send(rig, f"an answer of {size} bytes", lib.GC_INS_RANDOM, b"", wanted)
        if status == lib.GC_SW_ENTROPY_FAILED:
            raise NotChecked("the card gives no random bytes, which this check sends")
        require(
            (len(data), status) == (wanted, OK),
            f"an answer of {size} bytes had {len(data) + _STATUS_BYTES}, with status {status:04X}",
        )
    return f"{len(commands)} sizes of command and {len(answers)} of answer, around packets' ends"


def _request_for(apdu_size: int) -> bytes:
    size = apdu_size - (5 if apdu_size <= 5 + 255 else 7)
    requests = (tlv(lib.GC_TAG_LABEL, os.urandom(size - head)) for head in (2, 3, 4))
    return next(request for request in requests if len(request) == size)


def _send(rig: Rig, what: str, instruction: int, data: bytes, le: int | None) -> tuple[bytes, int]:
    try:
        return rig.link.plain.send(header(instruction), data, le)
    except TokenError as error:
        raise VerificationError(f"at {what}, {error}") from error


def waits_for_long_commands(rig: Rig) -> str:
    """By the commands of the checks before it."""
    answered, abandoned = rig.transport.answered, rig.transport.abandoned
    require(
        abandoned < HOST_WAITS_SECONDS,
        f"the host gave up after {abandoned:.1f} s: the card may not be asking for more time",
    )
    if answered < LONG_SECONDS:
        raise NotChecked(f"no command took {LONG_SECONDS:g} s: the longest took {answered:.1f} s")
    return f"the host waited {answered:.1f} s for one command"
