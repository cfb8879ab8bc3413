import json
import subprocess
import sys

import pytest

from gausscard._cli import doctor
from gausscard._tokens.pkcs11 import locating
from support import pcscd, softhsm
from support.cli import attempt, cli
from support.needs import program
from support.piv_makes import CanoKey


@pytest.fixture
def modules(folder, monkeypatch):
    """The only modules that are registered."""
    (own := folder / ".config/pkcs11/modules").mkdir(parents=True)
    monkeypatch.setenv("HOME", str(folder))  # for the process that examines one
    monkeypatch.setattr(locating, "_CONFIGURATIONS", (str(own),))
    return own


def findings(*arguments):
    rows = json.loads(cli(*arguments, "doctor", "--json").text)
    return "\n".join(f"{row['subject']} {row['state']} {row['detail']}" for row in rows)


def test_card_is_only_read(modules):
    card = CanoKey()
    card.connect().generate("9a", "P-256")
    card.tries[0x80], card.commands = 1, []
    with pcscd.service().holding(card) as reader:
        found = findings()
    for line in (
        "PC/SC ok the service is running",
        f"{reader.uri} ok can generate, sign, derive, delete, import, be erased",
        f"{reader.uri} note the PIN has one try left",
        f"{reader.uri} note the PIN is the factory's: run `gausscard pin change`",
        f"{reader.uri} note anybody can replace its keys: run `gausscard piv set-management-key`",
        "note no card: insert one",
        "p11-kit note no module is registered",
    ):
        assert line in found
    assert {apdu[1] for apdu in card.commands} == {0xA4, 0xCB, 0xF7, 0xF8, 0xFD}


def test_no_service(folder, monkeypatch):
    monkeypatch.setenv("PCSCLITE_CSOCK_NAME", str(folder / "absent"))
    code = "from gausscard._cli import doctor; print(*doctor.readers())"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "'problem', detail='there is no PC/SC service: install and start pcscd'" in output


def test_broken_modules_do_not_hide_a_sound_one(modules):
    (modules / "crash.c").write_text(
        "#include <stdlib.h>\nvoid C_GetFunctionList(void) { abort(); }"
    )
    subprocess.run([program("cc"), "-shared", "-o", "crash.so", "crash.c"], check=True, cwd=modules)
    files = {
        "crash": modules / "crash.so",
        "gone": "absent.so",
        "sound": softhsm.module(),
        "off": "",
    }
    for name, file in files.items():
        (modules / f"{name}.module").write_text(f"module: {file}\n")
    with softhsm.configured(modules, "test"):
        found = "\n".join(" ".join(finding) for finding in doctor.modules())
    assert "module-name=crash problem the module crashed" in found
    assert "module-name=gone problem" in found
    assert "ok can generate, sign, derive" in found
    assert "note it is blank: run `gausscard init`" in found
    assert "module-name=off" not in found


def test_pin_in_the_uri_is_not_used_or_shown(folder):
    with softhsm.configured(folder, "test"):
        found = findings("--token", f"{softhsm.uri()}&pin-value=654321")
    assert ("ok 'test', SoftHSM v2" in found, "654321" in found) == (True, False)


def test_named_token_gives_a_verdict(card):
    assert "  ok       can generate, import, sign" in cli("doctor").text
    for _ in range(5):
        attempt("key", "generate", "key", "--curve", "P-256", pin="654321")
    before, outcome = card.read_bytes(), attempt("doctor")
    outcome.assert_error(1, "has a problem")
    assert "  problem  the PIN is locked: run `gausscard pin unblock`" in outcome.text
    assert card.read_bytes() == before
    assert attempt("--token", "sim:absent.img", "doctor").status == 1
    assert not card.with_name("absent.img").exists()
