"""One reader for a whole roster, and the pages for the holders."""

import json
import os
import stat
import sys
from pathlib import Path

import lxml.html
import pytest

import gausscard
from gausscard.testing import SimulatedCard
from support import fleet, pcscd
from support.cli import attempt, cli
from support.fleet import edit
from support.terminal import Terminal

pytestmark = pytest.mark.usefixtures("staff")

PROVISION = ["provision", "plan.toml"]
READER = ["--token", "sim:reader.img"]


@pytest.fixture
def one_reader(staff):
    edit("plan.toml", 'uri = "sim:cards/{serial}.img"\n', "")
    edit("roster.csv", "02,user02,B\n", "02,user02,B\n03,user03,C\n")


def test_only_puts_one_row_on_the_card_in_the_reader(one_reader):
    attempt(*READER, *PROVISION).assert_error(2, "--desk takes card after card")
    cli(*READER, *PROVISION, "--only", "01")
    attempt(*READER, *PROVISION, "--only", "02").assert_error(2, "in use as 'Token 01'")
    Path("reader.img").rename("01.img")
    cli(*READER, *PROVISION, "--only", "02")
    assert (
        cli(*READER, *PROVISION, "--desk", "--dry-run").text == "Token 03: ask for a blank card\n"
    )

    edit("roster.csv", "03,user03,C\n", "")
    assert cli(*READER, *PROVISION, "--audit").errors.splitlines() == [
        "warning: Token 01: its card was not seen, so only its records were checked",
        "0 changed, 1 in order, 1 not seen",
    ]
    cli("revoke", "plan.toml", "01")
    audit = attempt(*READER, *PROVISION, "--audit", "--without-cards")
    assert (audit.status, "'auth' is revoked" in audit.text) == (1, True)


def test_audit_of_the_records_needs_no_reader(one_reader):
    cli(*READER, *PROVISION, "--only", "01")
    audit = cli(*PROVISION, "--only", "01", "--audit", "--without-cards")
    assert audit.errors.splitlines()[-1] == "0 changed, 0 in order, 1 not seen"


def test_desk_asks_for_the_cards_of_a_former_ca_key(one_reader):
    edit("roster.csv", "02,user02,B\n03,user03,C\n", "02,user02,B\n")
    for number in ("02", "01"):
        Path("reader.img").unlink(missing_ok=True)
        cli(*READER, *PROVISION, "--only", number)
    ca = ["--token", "sim:ca.img"]
    cli(*ca, "key", "generate", "next", "--curve", "P-256")
    cli(*ca, "cert", "self-sign", "next", "--subject", "CN=Next", "--ca", "--store", "-o", "n.pem")
    edit("plan.toml", '"root"', '"next"')
    rehearsal = [*READER, *PROVISION, "--desk", "--dry-run", "--replace"]
    assert cli(*rehearsal).text.count("has another issuer") == 2
    cli(*READER, *PROVISION, "--only", "01", "--replace")
    assert cli(*rehearsal).text == (
        "Token 02: ask for its card again (the certificate of 'auth' has another issuer)\n"
    )


def test_returned_card_goes_to_the_next_holder(one_reader):
    cli(*READER, *PROVISION, "--only", "01")
    cli("revoke", "plan.toml", "01")
    edit("roster.csv", "01,user01,A\n", "")
    attempt(*READER, *PROVISION, "--only", "02").assert_error(2, "`init --force --blank`")
    cli(*READER, "init", "--force", "--blank", admin_pin=fleet.pins("01")["admin_pin"])
    assert "Token 02: initialise" in cli(*READER, *PROVISION, "--only", "02").text
    assert fleet.pins("02")["serial"] == fleet.pins("01")["serial"]


def test_erased_card_is_not_given_to_a_second_row(one_reader):
    cli(*READER, *PROVISION, "--only", "01")
    with gausscard.connect("sim:reader.img") as token:
        token.reset(fleet.pins("01")["admin_pin"])
    attempt(*READER, *PROVISION, "--only", "02").assert_error(2, "was given to 'Token 01'")
    edit("roster.csv", "01,user01,A\n", "")
    cli(*READER, *PROVISION, "--only", "02")


def label_of(card):
    with card.connect(login=False) as token:
        return token.info().label


def test_desk_over_two_days(one_reader):
    service = pcscd.service()
    line = [
        sys.executable,
        "-m",
        "gausscard",
        "--token",
        service.readers[0].uri,
        *PROVISION,
        "--desk",
    ]
    with (
        SimulatedCard(label=None) as one,
        SimulatedCard(label=None) as two,
        SimulatedCard() as other,
    ):
        with Terminal(line, os.environ) as desk:
            desk.expect(r"\[0/3 done\] Next is Token 01 \(user01\): insert a blank card")
            with service.holding(other):
                desk.expect("the token is in use as")
            with service.holding(one):
                desk.expect(r"Token 01 is done: take its card out\s+\[1/3 done\] Next is Token 02")
            desk.type("s")
            desk.expect("Next is Token 03")
            with service.holding(one):
                desk.expect(r"this is the card of Token 01\s+Token 01 needs nothing now")
            desk.type("q")
            desk.expect("1 of 3 rows are done. To go on, run this again")
            assert desk.wait()[0] == 0
        edit("roster.csv", "03,user03,C\n", "")
        with Terminal(line, os.environ) as desk:
            desk.expect(r"\[1/2 done\] Next is Token 02")
            with service.holding(two):
                desk.expect("2 of 2 rows are done")
            assert desk.wait()[0] == 0
        assert [label_of(one), label_of(two)] == ["Token 01", "Token 02"]
    assert fleet.states() == ["in use"] * 2


def test_desk_takes_another_maker_s_card_from_the_box(one_reader):
    edit("plan.toml", '"auth"', '"9a"')
    with SimulatedCard(yubikey=True) as card, pcscd.service().holding(card) as reader:
        desk = ["--token", reader.uri, *PROVISION, "--desk", "--only", "02"]
        assert "Token 02 is done" in cli(*desk).errors
        assert cli(*desk).errors.startswith("1 of 1 rows are done")
        assert "1 in order" in cli(*desk[:4], "--audit", "--only", "02").errors
        gausscard.connect(reader.uri, pin=fleet.pins("02")["pin"]).close()


def test_desk_asks_again_for_the_cards_that_need_it(one_reader):
    edit("plan.toml", '"issued"', '"request"')
    for number in ("01", "02", "03"):
        cli(*READER, *PROVISION, "--only", number)
        Path("reader.img").rename(f"{number}.img")
    rehearsal = [*READER, *PROVISION, "--desk", "--dry-run"]
    assert cli(*rehearsal).text == ""
    cli(
        "--token",
        "sim:ca.img",
        "cert",
        "issue",
        "root",
        "fleet/requests/Token 02/auth.csr",
        "-o",
        "a",
    )
    assert cli(*rehearsal, "--import", "a").text == (
        "Token 02: ask for its card again (a certificate has come for it)\n"
    )
    assert cli(*rehearsal, "--rotate", "auth").text.count("is to be rotated") == 3
    Path("02.img").rename("reader.img")
    assert "store a certificate" in cli(*READER, *PROVISION, "--desk", "--import", "a").text


def test_handout_has_the_holder_s_pin_and_no_other():
    name = "<script>alert(1)</script> & Zoë"
    edit("roster.csv", "user01", name)
    cli(*PROVISION, "--only", "01")
    assert "Token 02: it has no card yet" in cli("handout", "plan.toml", "-o", "pages").errors
    (path,) = Path("pages").iterdir()
    page, pins = lxml.html.fromstring(path.read_bytes()), fleet.pins("01")
    assert (path.name, stat.S_IMODE(path.stat().st_mode)) == ("Token 01.html", 0o600)
    assert page.xpath("//p[@class='pin']/b/text()") == [pins["pin"]]
    assert page.xpath("//bdi/text()") == [name, "Token 01", pins["serial"], "auth", name]
    assert not page.xpath("//script")
    assert pins["admin_pin"] not in path.read_text()
    attempt("handout", "plan.toml", "-o", "fleet/pages").assert_error(
        2, "outside the plan's output"
    )


def test_handout_never_prints_a_pin_that_was_refused():
    cli(*PROVISION)
    document = json.loads(Path("fleet-pins.json").read_text())
    document["tokens"]["Token 02"]["refused_pin"] = fleet.pins("02")["pin"]
    Path("fleet-pins.json").write_text(json.dumps(document))
    assert attempt("handout", "plan.toml", "-o", "pages").status == 2
    assert [path.name for path in Path("pages").iterdir()] == ["Token 01.html"]
