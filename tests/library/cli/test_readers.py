"""`tokens` and `sim serve`."""

import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from gausscard.testing import SimulatedCard
from support import pcscd
from support.cli import attempt, cli
from support.needs import program


class ForeignCard(SimulatedCard):
    def transmit(self, apdu):
        return b"\x6a\x82"


def test_tokens_lists_each_reader():
    def listed():
        rows = json.loads(cli("tokens", "--json").text)
        return [(row["uri"], row["label"], row["state"]) for row in rows]

    first, second = (reader.uri for reader in pcscd.service().readers)
    with SimulatedCard(label="Token 17") as card, pcscd.service().holding(card):
        assert listed() == [(first, "Token 17", "ready"), (second, None, "no card")]
        with ForeignCard(label=None) as foreign, pcscd.service().holding(foreign):
            assert listed()[0] == (first, "Token 17", "ready")
            assert "application" in listed()[1][2]
            attempt("--token", "pcsc:", "info").assert_error(3, "several readers hold a card")


def test_tokens_lists_the_named_one_without_a_service(card, folder):
    environment = {**os.environ, "PCSCLITE_CSOCK_NAME": str(folder / "absent")}
    command = [sys.executable, "-m", "gausscard", "tokens"]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert result.stdout.splitlines()[1].split()[-2:] == ["ready", "sim:card.img"]
    assert result.stderr.startswith("note: ")


def test_opensc_sees_the_served_card(card):
    with pcscd.served("sim:card.img") as reader, SimulatedCard() as like:
        tool = [program("opensc-tool"), "--reader", reader.name, "-c", "default"]
        assert subprocess.check_output([*tool, "--atr"], text=True).strip() == like.atr.hex(":")
        assert "SW1=0x90" in subprocess.check_output([*tool, "-s", "00CA000000"], text=True)


@pytest.mark.parametrize(("ending", "status"), [("interrupt", 0), ("hang up", 3)])
def test_serve_answers_until_it_is_ended(ending, status, card):
    """The reader here is the test, which sends a message in pieces."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        server = subprocess.Popen(
            [sys.executable, "-m", "gausscard", "--trace", "sim", "serve", "--vpcd", address],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        with listener.accept()[0] as reader:

            def exchange(*pieces):
                for piece in pieces:
                    reader.sendall(bytes.fromhex(piece))
                return reader.recv(4, socket.MSG_WAITALL).hex()

            assert exchange("00", "0b0020008106", b"123456".hex()) == "00029000"
            assert exchange("000400200081") == "00029000"
            assert exchange("000102", "000400200081") == "000263c5"
            assert exchange("0000") == "00026700"
            if ending == "interrupt":
                server.send_signal(signal.SIGINT)
                server.wait()
    errors = server.communicate()[1]
    assert (server.returncode, "hung up" in errors) == (status, status == 3)
    assert "> 00200081 *  # VERIFY user" in errors


def test_serve_with_no_reader(card):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = attempt("sim", "serve", "--vpcd", f"127.0.0.1:{deaf.getsockname()[1]}")
    outcome.assert_error(3, "install vsmartcard-vpcd")


@pytest.mark.parametrize("address", ["35963", ":1", "127.0.0.1:x", "127.0.0.1:99999"])
def test_serve_with_a_bad_address(address, card):
    attempt("sim", "serve", "--vpcd", address).assert_error(2, "HOST:PORT")


def test_only_a_simulator_is_served():
    attempt("--token", "pcsc:", "sim", "serve").assert_error(2, "only a simulator")
