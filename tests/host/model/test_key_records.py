"""The module against a recording of the firmware of 0.1.0, which must be sent the same commands.

When the module comes to send others, install release 0.1.0 somewhere and record it again:

    GAUSSCARD_FIRST_PYTHON=.../bin/python pytest tests/host/model/test_key_records.py
"""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import gausscard
from gausscard._transports.base import Transport
from gausscard._transports.trace import Replay, Tracer
from gausscard.testing import SimulatedCard, record
from support.pcscd import service

HERE = Path(__file__).parent
RECORDING = HERE / "first_firmware.trace"
RECORDER = os.environ.get("GAUSSCARD_FIRST_PYTHON")
CARD = """
import sys, gausscard.testing
with gausscard.testing.SimulatedCard(seed="first") as card:
    for line in sys.stdin:
        print(card.transmit(bytes.fromhex(line)).hex(), flush=True)
"""


class FirstCard(Transport):
    def __init__(self, process):
        super().__init__()
        self.process = process

    def transmit(self, apdu):
        print(apdu.hex(), file=self.process.stdin, flush=True)
        return bytes.fromhex(self.process.stdout.readline())

    def close(self):
        pass


@contextlib.contextmanager
def first_card():
    if not RECORDER:
        yield (replay := Replay(RECORDING))
        assert not replay._lines
        return
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([RECORDER, "-c", CARD], **pipes) as process, record(RECORDING) as trace:
        yield Tracer(FirstCard(process), trace)


def test_keys_are_made_renamed_and_deleted():
    with first_card() as transport, SimulatedCard() as shell:
        shell._transport = transport
        with service().holding(shell) as reader:
            command = [sys.executable, HERE / "first_firmware.py", gausscard.module_path()]
            environment = os.environ | {"GAUSSCARD_TOKEN": reader.uri}
            run = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
    assert "too old" in run.stderr
