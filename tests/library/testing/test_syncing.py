"""What the simulator asks of the system, as strace sees it."""

import re
import subprocess
import sys

from gausscard.testing import SimulatedCard
from support.needs import program

PAGE_BYTES = 4096

WORK = """
import os, gausscard
with gausscard.connect("sim:card.img", create=True) as token:
    if not token.info().initialized:
        token.initialize("test", pin="123456", admin_pin="12345678")
    token.login("123456")
    for number in range(200):
        key = token.generate("key", "sect571k1")
        os.access("answered", 0)
        key.delete()
        os.access("answered", 0)
"""


def calls():
    options = [
        "-o",
        "calls",
        "-s",
        "0",
        "-e",
        "trace=pwrite64,fdatasync,fsync,link,linkat,?access,faccessat",
    ]
    subprocess.run([program("strace"), *options, sys.executable, "-c", WORK], check=True)
    with open("calls") as file:  # noqa: PTH123
        return [line for line in file if "access" not in line or "answered" in line]


def test_each_page_is_synced_before_the_next_and_before_the_answer(folder):
    lines = calls()
    names = [line.partition("(")[0].removesuffix("at") for line in lines]
    assert names[names.index("link") - 1 :][:3] == ["fdatasync", "link", "fsync"]
    unsynced, answers = None, 0
    for line in lines[names.index("link") :]:
        if write := re.match(r"pwrite64\(.*, (\d+), ([1-9]\d*)\)", line):
            size, start = map(int, write.groups())
            pages = {start // PAGE_BYTES, (start + size - 1) // PAGE_BYTES}
            assert unsynced is None or (unsynced == pages and len(pages) == 1)
            unsynced = pages
        elif line.startswith("fdatasync"):
            unsynced = None
        elif "answered" in line:
            assert unsynced is None
            answers += 1
    assert answers == 400


def test_card_under_test_is_not_synced(folder):
    with SimulatedCard("card.img"):
        assert not [line for line in calls() if "sync" in line]
