"""Campaigns that run one command many times, and pass over one of its instructions in each."""

import collections
import functools
import os
import random
import subprocess

from support.stepper import LR, NOWHERE, PC, State

# With this set to a number, no campaign takes a sample, and each site is also skipped at that many
# times between its first and its last.
SWEEP = os.environ.get("GAUSSCARD_SWEEP")
RESTART, AFTERWARDS, LONGEST_COMMAND = 1_000_000, 100_000, 20_000_000

# The callers of these files' functions are so many that an instruction counts once, whoever calls.
LEAVES = ["numbers/armv6m", "numbers/carryless", "fields/sparse", "symmetric/aes", "symmetric/sha"]
LEAVES += ["symmetric/hash", "fields/polynomial_field", "fields/binary_field"]


@functools.cache
def functions_in(image, *files):
    folder = image.path.parents[1] / "firmware/kernels/CMakeFiles/gc_kernels.dir"
    objects = [folder / f"{name}.c.obj" for name in files]
    listing = subprocess.check_output(["arm-none-eabi-nm", "--defined-only", *objects], text=True)
    return set(listing.split())


@functools.cache
def leaves(image):
    return functions_in(image, *LEAVES) | {"__aeabi_lmul"}


def is_computing(board):
    """Whether it goes from one leaf to another, as a command would that was let through."""
    probe, seen = board.copy(), set()
    for _ in range(20):
        probe.run(997)
        seen.add(board.image.function_at(probe.r[PC]))
    return len(seen) > 2 and bool(seen & leaves(board.image))


class Campaign:
    """Over all that the card does with an APDU. `board` is left as it was."""

    def __init__(self, board, apdu):
        self.start = board.copy()
        self.start.post(apdu)
        self.start.run_to("gc_card_process")
        self.returns_to, self.end = self.start.r[LR] - 1, self.start.copy()
        assert self.end.run(until=self.returns_to) == State.ARRIVED
        self.length = self.end.count - self.start.count
        self.addresses, self.contexts = self.start.copy().listing(self.length, self.returns_to)
        self.returned = self.end.outcome()
        self.right = self.end.answer()

    def sites(self):
        """The times at which each instruction runs, for each chain of calls that leads to it."""
        image, times = self.start.image, collections.defaultdict(list)
        shared = {at for at in set(self.addresses) if image.function_at(at) in leaves(image)}
        for time, (address, context) in enumerate(zip(self.addresses, self.contexts, strict=True)):
            times[address, 0 if address in shared else context].append(time)
        return list(times.values())

    def spread(self, sample=None, files=()):
        """The first and the last time of each site, or of those in these files of the kernels.

        Outside a sweep it gives at most `sample` of them.
        """
        chance = random.Random(1)
        ends = [(at[0], at[-1], *chance.choices(at, k=int(SWEEP or 0))) for at in self.sites()]
        times = sorted({time for each in ends for time in each})
        if files:
            wanted = functions_in(self.start.image, *files)
            times = [time for time in times if self.name(time).split()[0] in wanted]
        return times if SWEEP or not sample else chance.sample(times, min(sample, len(times)))

    def name(self, time):
        address = self.addresses[time]
        return f"{self.start.image.function_at(address)} at {address:#x}"

    def skipping(self, times, patience, until=NOWHERE, every=False):
        """Gives each time with its answer, and the board as that left it, for use until the next.

        A run may take `patience` more instructions than the sound one, or longer while it computes,
        and stops at `until`. A card that crashed or hung has been restarted. Unless `every` is set,
        the runs that end exactly as the sound one does are left out.
        """
        walker, board = self.start.copy(), self.start.copy()
        for time in sorted(times):
            walker.run(self.start.count + time - walker.count)
            board.become(walker)
            board.skip()
            limit = self.end.count - walker.count + patience
            board.run(limit, self.returns_to, until)
            if board.state == State.RUNNING and is_computing(board):
                board.run(LONGEST_COMMAND, self.returns_to, until)
            if board.state == State.ARRIVED and board.r[PC] != until:
                if not every and board.outcome() == self.returned:
                    continue
                board.run(AFTERWARDS, until)
            answer = board.response()
            if board.state in (State.RUNNING, State.CRASHED):
                board.restart(RESTART)
            yield time, answer, board


def return_at_once(board, function, value):
    """Plants a weakness: movs r0, #high; lsls r0, #8; adds r0, #low; bx lr."""
    at = board.image.address[function]
    board.flash[at : at + 8] = bytes([value >> 8, 0x20, 0, 0x02, value % 256, 0x30, 0x70, 0x47])
