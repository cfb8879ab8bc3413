"""Runs one command many times, and passes over one of its instructions in each."""

import ctypes
import functools
import random
import weakref
from ctypes import c_uint8, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass, field, replace

from support.images import STAND_INS
from support.stepper import LR, NOWHERE, PC, State, library

RESTART, AFTERWARDS, LONGEST_COMMAND = 1_000_000, 100_000, 100_000_000
MAX_SITES = 1 << 18

# The callers of these files' functions are so many that an instruction counts once, whoever calls.
LEAVES = [
    "numbers/armv6m",
    "numbers/carryless",
    "fields/sparse",
    "symmetric/aes.",
    "symmetric/sha.",
]
LEAVES += ["symmetric/hash", "fields/polynomial_field", "fields/binary_field"]


class Site(ctypes.Structure):
    """An instruction, as one chain of calls reaches it: see tests/firmware/physical/survey.h."""

    _fields_ = tuple(
        (name, c_uint32) for name in ("address", "chain", "count", "first", "last", "any")
    )


@dataclass
class Findings:
    """`gains` says what each harmful skip gave. `noticed` counts the answers of FAULT."""

    skips: int = 0
    noticed: int = 0
    gains: dict = field(default_factory=dict)

    def __iadd__(self, other):
        self.skips += other.skips
        self.noticed += other.noticed
        self.gains |= other.gains
        return self

    def kinds(self):
        return set().union(*self.gains.values())


def leaves(image):
    in_assembly = {name for name in image.address if name.startswith("gc_armv6m_")}
    return image.functions_in(*LEAVES) | in_assembly | {"__aeabi_lmul"}


class Campaign:
    """Over all that the card does with an APDU. `board` is left as it was.

    A time is a number of instructions from the start of the command.
    """

    def __init__(self, board, apdu):
        self.image, self.start = board.image, board.copy()
        library().stop_nowhere(c_void_p(board.chip))
        self.start.post(apdu)
        self.start.run_to("gc_card_process")
        self.returns_to, self.end = self.start.r[LR] - 1, self.start.copy()
        self.end.finish()
        self.length = self.end.count - self.start.count
        self.returned = self.end.outcome()
        self.right = self.end.answer()
        self.walker, self.board, self.probe = (self.start.copy() for _ in range(3))
        self.gaps = (c_uint32 * (self.image.chip.code_bytes // 2))()
        self.addresses, self.leaves = {}, leaves(self.image)
        self.sites = self.survey(seed=0)

    def survey(self, seed):
        sites, is_shared = (Site * MAX_SITES)(), (c_uint8 * len(self.gaps))()
        for span in self.image.spans(self.leaves):
            first = (span.start - self.image.chip.code_start) // 2
            is_shared[first : first + len(span) // 2] = [1] * (len(span) // 2)
        self.probe.become(self.start)
        board = ctypes.byref(self.probe)
        count = library().survey(
            sites, self.gaps, board, self.returns_to, is_shared, c_uint64(seed)
        )
        stand_ins = {self.image.address[name] for name in STAND_INS if self.image.board == "pico"}
        found = [site for site in sites[:count] if site.address not in stand_ins]
        for site in found:
            self.addresses |= dict.fromkeys((site.first, site.last, site.any), site.address)
        return found

    @functools.cached_property
    def shortcuts(self):
        self.probe.become(self.start)
        spacing = min(max(self.length // 2000, 400), 12_000)
        known = c_void_p(
            library().record_shortcuts(
                ctypes.byref(self.probe), self.returns_to, self.gaps, spacing
            )
        )
        library().prepare_shortcuts(c_void_p(self.start.chip), known)
        weakref.finalize(self, library().free_shortcuts, known)
        return known

    def times(self, between=0):
        """The first and the last time of each site, and so many others."""
        times = {time for site in self.sites for time in (site.first, site.last)}
        times |= {site.any for seed in range(between) for site in self.survey(seed)}
        return sorted(times)

    def function_at(self, time):
        return self.image.function_at(self.addresses[time])

    def entries(self, function):
        """The first time at which each chain of calls enters it."""
        address = self.image.address[function]
        return sorted(site.first for site in self.sites if site.address == address)

    def calls(self, function):
        """The times that each of those entries takes, up to its return."""
        for time in self.entries(function):
            board = self.at(time)
            board.finish()
            yield range(time, board.count - self.start.count)

    def name(self, time):
        return f"{self.function_at(time)} at {self.addresses[time]:#x}, after {time}"

    def is_computing(self, board):
        """Whether it goes from one leaf to another, as a command would that was let through."""
        seen = set()
        self.probe.become(board)
        for _ in range(20):
            self.probe.run(997)
            seen.add(self.image.function_at(self.probe.r[PC]))
        return len(seen) > 2 and bool(seen & self.leaves)

    def at(self, time):
        """The sound run's board at that time, for use until the next call."""
        count = self.start.count + time
        if self.walker.count > count:
            self.walker.become(self.start)
        self.walker.run(count - self.walker.count, shortcuts=self.shortcuts)
        self.board.become(self.walker)
        return self.board

    def skipping(self, times, patience, until=NOWHERE, every=False):
        """Gives each time with its answer, and the board as that left it, for use until the next.

        A run may take `patience` more instructions than the sound one, or longer while it computes.
        It stops at `until`, which the sound one must not reach. A card that crashed or hung is
        restarted. Unless `every` is set, runs that end exactly as the sound one does are left out.
        """
        for time in sorted(times):
            board = self.at(time)
            board.skip()
            board.run(self.length - time + patience, self.returns_to, until, self.shortcuts)
            if board.state == State.RUNNING and self.is_computing(board):
                board.run(LONGEST_COMMAND, self.returns_to, until)
            if board.state == State.ARRIVED and board.r[PC] != until:
                if not every and board.outcome() == self.returned:
                    continue
                board.run(AFTERWARDS, until)
            answer = board.response()
            if board.state in (State.RUNNING, State.CRASHED):
                board.restart(RESTART)
            yield time, answer, board


@dataclass(frozen=True)
class Choice:
    """At which times a campaign skips. As it stands, those are the first and last of each site."""

    functions: frozenset | None = None  # only in these
    not_below: tuple = ()  # and not in what these call
    between: int = 0  # so many more times for each site
    sample: int | None = None  # no more than so many in all
    share: slice = field(default_factory=lambda: slice(None))  # one process's part

    def within(self, functions):
        kept = frozenset(functions)
        return replace(self, functions=kept if self.functions is None else kept & self.functions)

    def times(self, campaign):
        times = campaign.times(self.between)
        if self.functions is not None:
            times = [time for time in times if campaign.function_at(time) in self.functions]
        for function in self.not_below:
            for call in campaign.calls(function):
                times = [t for t in times if t not in call or campaign.function_at(t) == function]
        if self.sample is not None and self.sample < len(times):
            times = random.Random(1).sample(times, self.sample)
        return times[self.share]
