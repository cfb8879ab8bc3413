"""The microsecond timer, and the watchdog, whose divider gives it its tick."""

import functools

from support.rp2040.fault import SECOND, Fault
from support.rp2040.registers import Block

WORD = 2**32
INTERRUPTS = 0b1111


class Watchdog(Block):
    def __init__(self, board):
        super().__init__(board, "WATCHDOG")
        self.alarm = self.clock.create_alarm(self.bite)

    def tick_frequency(self):
        cycles = self["TICK", "ENABLE"] and self["TICK", "CYCLES"]
        return cycles and self.board.clocks.reference() / cycles

    def read_tick(self):
        return self["TICK"] | self.pack("TICK", RUNNING=self.tick_frequency() > 0)

    def wrote(self, name, old):
        if name == "TICK":
            self.board.timer.follow_the_tick()
        elif name in ("CTRL", "LOAD"):
            self.alarm.cancel()
            if self["CTRL", "TRIGGER"]:
                self.bite()
            if self["CTRL", "ENABLE"] and self.tick_frequency():
                # It counts twice in a tick: erratum E1.
                self.alarm.schedule(self["LOAD"] / 2 * SECOND / self.tick_frequency())

    def bite(self):
        raise Fault("the watchdog has reset the chip")


class Timer(Block):
    def __init__(self, board):
        ring = [functools.partial(self.ring, index) for index in range(4)]
        self.alarms, self.hertz = [board.clock.create_alarm(each) for each in ring], 0
        super().__init__(board, "TIMER")

    def reset(self):
        super().reset()
        self.counted, self.since = 0, self.clock.nanos
        self.schedule()
        self.interrupt()

    def count(self):
        return self.counted + (self.clock.nanos - self.since) * self.hertz / SECOND

    def follow_the_tick(self):
        self.counted, self.since = self.count(), self.clock.nanos
        self.hertz = self.board.watchdog.tick_frequency()
        self.schedule()

    def read_timerawl(self):
        return int(self.count()) % WORD

    def read_timerawh(self):
        return int(self.count()) // WORD

    def read_timelr(self):
        self.values["TIMEHR"] = self.read_timerawh()
        return self.read_timerawl()

    def read_ints(self):
        return self["INTR"] & self["INTE"] | self["INTF"]

    def wrote(self, name, old):
        if name.startswith("ALARM"):
            self.values["ARMED"] |= 1 << int(name[-1])
            self.schedule([int(name[-1])])
        elif name == "ARMED":
            self.schedule()
        else:
            self.interrupt()

    def schedule(self, indexes=range(4)):
        """An alarm rings when the count equals it, so one in the past waits for 71 minutes."""
        for index in indexes:
            self.alarms[index].cancel()
            if self["ARMED"] >> index & 1 and self.hertz:
                ticks = (self[f"ALARM{index}"] - self.count() + 1) % WORD - 1
                self.alarms[index].schedule(max(ticks, 0) * SECOND / self.hertz + 1)

    def ring(self, index):
        self.values["ARMED"] &= ~(1 << index)
        self.values["INTR"] |= 1 << index
        self.interrupt()

    def interrupt(self):
        self.board.processor.core.drive(INTERRUPTS, self.read_ints())
