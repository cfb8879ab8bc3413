"""Campaigns that run one command many times, and pass over one of its instructions in each."""

import collections
import random

from support.stepper import LR, State

# The callers of these are so many that their instructions count once, whoever calls.
LEAVES = ("gc_armv6m_carryless", "multiply_pairs", "multiply_quads", "multiply_triples", "reduce_")
LEAVES += ("gc_carryless_", "multiply_any", "sha256_compress", "__aeabi_lmul")


class Campaign:
    """Over all that the card does with an APDU. `board` is left as it was."""

    def __init__(self, board, apdu):
        self.start = board.copy()
        self.start.post(apdu)
        self.start.run_to("gc_card_process")
        end = self.start.r[LR] - 1
        sound = self.start.copy()
        assert sound.run(until=end) == State.ARRIVED
        self.length = sound.count - self.start.count
        self.addresses, self.contexts = self.start.copy().listing(self.length, end)
        self.right = sound.answer()

    def sites(self):
        """The times at which each instruction runs, for each chain of calls that leads to it."""
        image, times = self.start.image, collections.defaultdict(list)
        leaves = {at for at in set(self.addresses) if image.function_at(at).startswith(LEAVES)}
        for time, (address, context) in enumerate(zip(self.addresses, self.contexts, strict=True)):
            times[address, 0 if address in leaves else context].append(time)
        return list(times.values())

    def spread(self, between=1):
        """The first and the last time of each site, and some in between."""
        choose = random.Random(1).choices
        return sorted({t for at in self.sites() for t in (at[0], at[-1], *choose(at, k=between))})

    def name(self, time):
        address = self.addresses[time]
        return f"{self.start.image.function_at(address)} at {address:#x}"

    def skipping(self, times):
        """Gives each time with its answer, and the board as that left it, for use until the next.

        A card that crashed or hung has been restarted.
        """
        walker, board = self.start.copy(), self.start.copy()
        for time in sorted(times):
            walker.run(self.start.count + time - walker.count)
            board.become(walker)
            board.skip()
            answer = board.answer(self.length - time + self.patience)
            if board.state != State.WAITING:
                board.restart(RESTART)
            yield time, answer, board

    # Instructions that a run may take beyond those of the sound one.
    patience = 10_000_000


RESTART = 10_000_000
