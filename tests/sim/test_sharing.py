"""One file among processes and threads."""

import re
import subprocess
import sys

import gausscard
from support.cbuild import build


def share(mode, path):
    command = [build("sim-sharing"), mode, path]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def test_a_process_killed_at_each_write_loses_nothing(tmp_path):
    old, new = map(int, re.findall(r"\d+", share("kill", tmp_path / "card.img")))
    assert old > 20
    assert new > 0


def test_children_use_an_inherited_handle_while_a_thread_writes(tmp_path):
    assert share("fork", tmp_path / "card.img") == f"{2 + 9 * 5} keys\n"


LIBRARY_WORKER = """
import sys
from concurrent.futures import ThreadPoolExecutor
import gausscard

uri, process = sys.argv[1:]
shared = gausscard.connect(uri, pin="123456")

def work(thread):
    token = shared if thread % 2 else gausscard.connect(uri, pin="123456")
    for number in range(4):
        key = token.generate(f"{process}-{thread}-{number}", "sect233k1")
        key.public_key.verify(key.sign(b"message"), b"message")
        if number % 2:
            key.delete()

list(ThreadPoolExecutor(8).map(work, range(8)))
"""


MODULE_WORKER = """
import os, sys
from concurrent.futures import ThreadPoolExecutor
import gausscard, pkcs11
from pkcs11 import Attribute, KeyType, Mechanism

os.environ["GAUSSCARD_TOKEN"], process = sys.argv[1:]
token = pkcs11.lib(str(gausscard.module_path())).get_token(token_label="Token 17")
session = token.open(rw=True, user_pin="123456")
sect233k1 = {Attribute.EC_PARAMS: bytes.fromhex("06052b8104001a")}

def work(thread):
    own = token.open(rw=True)
    for number in range(4):
        public, private = own.generate_keypair(
            KeyType.EC, label=f"{process}-{thread}-{number}", store=True, public_template=sect233k1
        )
        signature = private.sign(bytes(32), mechanism=Mechanism.ECDSA)
        assert public.verify(bytes(32), signature, mechanism=Mechanism.ECDSA)
        if number % 2:
            private.destroy()

list(ThreadPoolExecutor(8).map(work, range(8)))
"""


def test_eight_processes_of_eight_threads_lose_nothing(tmp_path):
    uri = f"sim:{tmp_path / 'card.img'}"
    with gausscard.connect(uri, create=True) as token:
        token.initialize("Token 17", pin="123456", admin_pin="12345678")
        workers = [
            subprocess.Popen([sys.executable, "-c", script, uri, str(process)])
            for process, script in enumerate([LIBRARY_WORKER, MODULE_WORKER] * 4)
        ]
        assert [worker.wait() for worker in workers] == [0] * 8
        keys = token.keys()
    assert sorted(key.label for key in keys) == [
        f"{process}-{thread}-{number}"
        for process in range(8)
        for thread in range(8)
        for number in (0, 2)
    ]
