"""`sim run`, as a CI file or a terminal meets it."""

import contextlib
import os
import pty
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from gausscard._transports.pcsc import Service
from gausscard.testing import SimulatedCard
from gausscard.testing._pcscd import pcscd_command
from support.cli import attempt
from support.needs import program
from support.pcscd import require_daemon

SIM_RUN = [sys.executable, "-m", "gausscard", "sim", "run"]
NOBODY = 65534


@pytest.fixture(autouse=True)
def _daemon(monkeypatch):
    require_daemon()
    monkeypatch.delenv("GAUSSCARD_TOKEN", raising=False)


@contextlib.contextmanager
def started(script, **options):
    """Once the script has printed a line, which is the process's `line`."""
    command = [*SIM_RUN, "--", "sh", "-c", script]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        try:
            process.line = process.stdout.readline().strip()
            yield process
        finally:
            process.kill()


def states():
    """Each living process's parent."""
    found = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, ValueError):
            state, parent = path.read_bytes().rpartition(b")")[2].split()[:2]
            if state != b"Z":
                found[int(path.parent.name)] = int(parent)
    return found


def family(process):
    parents, members = states(), [process.pid]
    for member in members:
        members += [child for child, parent in parents.items() if parent == member]
    return set(members)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_client_finds_the_card_and_its_status_is_passed_on(capfd):
    tool = program("opensc-tool")
    assert attempt("sim", "run", "sh", "-c", f"{tool} -l && {tool} -a; exit 42").status == 42
    _, _, reader, atr = capfd.readouterr().out.splitlines()
    assert reader.split()[:3] == ["0", "Yes", "Virtual"]
    assert b"gausscard".hex(":") in atr


def test_a_named_card_keeps_what_the_command_did(tmp_path):
    token = "--token", f"sim:{tmp_path / 'a card.img'}"
    generate = "--token", "pcsc:", "key", "generate", "kept", "--curve", "sect283k1"
    pytest.importorskip("smartcard")
    assert attempt(*token, "sim", "run", "--", *SIM_RUN[:3], *generate).status == 0
    assert "kept" in attempt(*token, "key", "list").text


@pytest.mark.parametrize(
    ("command", "status"),
    [(["no-such-program"], 127), (["/dev/null"], 126), (["sh", "-c", "kill -KILL $$"], 137)],
)
def test_statuses_are_a_shells(command, status, capfd):
    assert attempt("sim", "run", "--", *command).status == status
    assert (f"cannot run {command[0]}" in capfd.readouterr().err) == (status < 128)


def test_faults_from_another_handle_reach_the_reader(tmp_path, monkeypatch):
    monkeypatch.setenv("GAUSSCARD_TOKEN", f"sim:{tmp_path / 'card.img'}")
    ask = f"{program('opensc-tool')} -c default -s 00A4040000 >/dev/null 2>&1"
    with (
        started(f"echo; while read _; do {ask} && echo in || echo out; done") as process,
        SimulatedCard(tmp_path / "card.img") as card,
    ):

        def is_in():
            print(file=process.stdin, flush=True)
            return process.stdout.readline() == "in\n"

        assert is_in()
        card.pull()
        assert not is_in()
        card.insert()
        eventually(is_in)
        process.stdin.close()
        assert process.wait(60) == 0


def test_the_driver_answers_for_the_reader(gausscard_yubikey):
    scard = pytest.importorskip("smartcard.scard")
    with Service() as service:
        sharing = scard.SCARD_SHARE_SHARED, scard.SCARD_PROTOCOL_T1
        card = service.require(
            *scard.SCardConnect(service.context, gausscard_yubikey.name, *sharing)
        )
        atr = service.require(*scard.SCardGetAttrib(card, scard.SCARD_ATTR_ATR_STRING))
        assert bytes(atr) == gausscard_yubikey.card.atr
        assert scard.SCardControl(card, scard.SCARD_CTL_CODE(3400), []) == [0, []]
        # One byte would be a control, and the longest command has no length of two bytes.
        for command in ([4], [0, 0xDB, 0x3F, 0xFF, 0, 0xFF, 0xFF, *bytes(0xFFFF)]):
            assert scard.SCardTransmit(card, scard.SCARD_PCI_T1, command) == [0, [0x67, 0]]
        assert scard.SCardTransmit(card, scard.SCARD_PCI_T1, [0, 0xFD, 0, 0])[1][:2] == [5, 7]


def test_a_pin_does_not_become_a_files_name(tmp_path):
    for words in ("run true", "serve --yubikey"):
        outcome = attempt("--token", f"sim:{tmp_path}/a?pin-value=2468", "sim", *words.split())
        outcome.assert_error(2, "use GAUSSCARD_PIN")
    assert not list(tmp_path.iterdir())


def test_what_is_missing_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr("gausscard.testing._pcscd._search_path", lambda: str(tmp_path))
    attempt("sim", "run", "true").assert_error(3, "sudo apt install pcscd")


def test_a_pcscd_is_not_started_without_the_driver(monkeypatch, tmp_path):
    monkeypatch.setattr("gausscard.testing._hub.READER_DRIVER", tmp_path / "absent.so")
    attempt("sim", "run", "true").assert_error(3, "does not run with")


def test_a_real_token_in_the_environment_gives_way_to_a_fresh_card(monkeypatch):
    monkeypatch.setenv("GAUSSCARD_TOKEN", "pcsc:")
    assert (
        subprocess.run([*SIM_RUN, "--", "sh", "-c", 'test -s "${GAUSSCARD_TOKEN#sim:}"']).returncode
        == 0
    )


def test_only_a_simulator_is_served():
    attempt("--token", "pcsc:", "sim", "run", "true").assert_error(2, "only a simulator")


def test_killed_it_leaves_no_process_no_file_and_had_no_port():
    with started('(setsid sleep 600 &); echo "$PCSCLITE_CSOCK_NAME"; sleep 600') as process:
        members, folder = family(process), Path(process.line).parent
        assert len(members) >= 5  # itself, pcscd, the keeper, the shell and its daemon
        held = set()
        for link in (link for pid in members for link in Path(f"/proc/{pid}/fd").iterdir()):
            with contextlib.suppress(FileNotFoundError):
                held.add(str(link.readlink()))
        sockets = {name[8:-1] for name in held if name.startswith("socket:")}
        unix = {line.split()[6] for line in Path("/proc/net/unix").read_text().splitlines()}
        assert set() < sockets <= unix
        assert folder.stat().st_mode & 0o777 == 0o700
        assert (folder / "pcscd.pid").exists()
        process.kill()
        eventually(lambda: not members & states().keys() and not folder.exists())


@pytest.mark.slow
def test_a_kill_of_its_whole_group_leaves_nothing():
    script = '(setsid sleep 600 &); echo "$PCSCLITE_CSOCK_NAME"; sleep 600'
    with started(script, process_group=0) as process:
        members, folder = family(process), Path(process.line).parent
        eventually(lambda: sum(os.getpgid(pid) != process.pid for pid in members) >= 3)
        os.killpg(process.pid, signal.SIGKILL)
        eventually(lambda: not members & states().keys() and not folder.exists())


def test_what_the_command_leaves_running_is_ended(capfd):
    assert attempt("sim", "run", "sh", "-c", "setsid sleep 600 & echo $!").status == 0
    assert int(capfd.readouterr().out) not in states()


@pytest.mark.parametrize(
    "name", ["TERM", *(pytest.param(x, marks=pytest.mark.slow) for x in ("INT", "HUP", "USR1"))]
)
def test_a_signal_is_passed_on_and_the_card_outlasts_it(name):
    tool = program("opensc-tool")
    with started(f"trap '{tool} -a && exit 7' {name}; echo; sleep 600 & wait") as process:
        process.send_signal(signal.Signals[f"SIG{name}"])
        assert process.wait(60) == 7


@pytest.mark.slow
def test_the_command_may_take_its_time_to_end():
    with started("trap 'sleep 3; exit 7' TERM; echo; sleep 600 & wait") as process:
        process.terminate()
        assert process.wait(60) == 7


@pytest.mark.slow
def test_the_command_has_the_terminal_and_gets_ctrl_c_once():
    script = """if True:
        import signal
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        print("read", input(), flush=True)
        signal.sigwait([signal.SIGINT])
        raise SystemExit(9 if signal.sigtimedwait([signal.SIGINT], 1) else 5)
    """
    ours, theirs = pty.openpty()
    command = [program("setsid"), "--ctty", *SIM_RUN, sys.executable, "-c", script]
    with (
        os.fdopen(ours, "r+b", 0) as terminal,
        subprocess.Popen(command, stdin=theirs, stdout=subprocess.PIPE) as run,
    ):
        os.close(theirs)
        terminal.write(b"typed\n")
        assert run.stdout.readline() == b"read typed\n"
        terminal.write(b"\x03")
        assert run.wait(60) == 5


@pytest.mark.slow
def test_two_at_once_have_a_card_each():
    pytest.importorskip("smartcard")
    serial = f"{sys.executable} -m gausscard --token pcsc: info | grep -i serial"
    inner = f'{" ".join(SIM_RUN)} sh -c "{serial}"'
    with started(f"{serial}; {inner}; {serial}") as process:
        other, again = map(str.strip, process.stdout)
        assert process.line == again != other
        assert process.wait(60) == 0


def test_with_no_root_no_namespaces_and_an_awkward_temporary_folder(tmp_path, monkeypatch):
    """A user with no mapping has no capabilities, and may make no further namespace."""
    unshare = program("unshare")
    if subprocess.run([unshare, "--user", "true"], capture_output=True).returncode:
        pytest.skip("this needs unprivileged user namespaces")
    (folder := tmp_path / ("a: " * 30)).mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    script = f"id -u && ! {unshare} --user true && {program('opensc-tool')} -a"
    run = subprocess.run([unshare, "--user", *SIM_RUN, "sh", "-c", script], capture_output=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.startswith(b"%d\n3b:" % NOBODY)


@pytest.mark.slow
def test_root_leaves_the_systems_pcscd_alone(tmp_path):
    """In namespaces, where the system's is this test's."""
    namespaces = [program("unshare"), "-Urnm"]
    if subprocess.run([*namespaces, "true"], capture_output=True).returncode:
        pytest.skip("this needs unprivileged user namespaces")
    tool, state = program("opensc-tool"), "ls -li --full-time /run/pcscd; cat /run/pcscd/*.pid"
    script = f"""mount -t tmpfs tmpfs /run
        if [ -d /dev/bus/usb ]; then mount -t tmpfs tmpfs /dev/bus/usb; fi
        unset PCSCLITE_CSOCK_NAME
        {shlex.join(pcscd_command(str(tmp_path / "none")))} &
        trap "kill -9 $!" EXIT
        until [ -S /run/pcscd/pcscd.comm ]; do kill -0 $!; sleep 0.1; done
        before=$({state})
        {shlex.join(SIM_RUN)} {tool} --atr
        [ "$({state})" = "$before" ] && kill -0 $!"""
    (tmp_path / "none").mkdir()
    run = subprocess.run([*namespaces, "sh", "-ec", script], capture_output=True)
    assert run.returncode == 0, run.stdout + run.stderr
