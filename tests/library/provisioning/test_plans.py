"""Mistakes in plans and rosters, and rosters as spreadsheets save them."""

import pytest

from gausscard import PrivateKey, x509
from gausscard.provisioning import PlanError, _toml, load_plan
from gausscard.provisioning._mistakes import Mistakes
from gausscard.provisioning._row_screen import row_screen
from gausscard.provisioning._schema import read_specs
from support.cli import attempt

ROSTER = 'Serial,Holder,Email\n0017,"Front desk, Zürich",desk@example.org\n18,Lab,lab@example.org\n'
SEMICOLONS = (
    "Serial;Holder;Email\r\n0017;Front desk, Zürich;desk@example.org\r\n18;Lab;lab@example.org"
)

FORMS = {
    "clean": ROSTER.encode(),
    "byte-order mark": ROSTER.encode("utf-8-sig"),
    "UTF-16 with tabs": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "semicolons": SEMICOLONS.encode(),
    "sep line": f"sep=;\r\n{SEMICOLONS}".encode(),
    "title": f"Tokens, second batch,,\n,,\n{ROSTER}".encode(),
    "empty rows": ROSTER.replace("\n", "\n\n,,\n").encode(),
    "header case": ROSTER.replace("Serial,Holder", " SERIAL , holder").encode(),
    "old Mac lines": ROSTER.replace("\n", "\r").encode(),
    "more columns": ROSTER.replace("\n", ",x,\n").encode(),
    "spaces": ROSTER.replace(",Lab,", ", Lab\N{NO-BREAK SPACE},").encode(),
    "no-break space": ROSTER.replace("Front desk", "Front\N{NO-BREAK SPACE}desk").encode(),
    "zeros kept by formula": ROSTER.replace("0017", '"=""0017"""').encode(),
    "decomposed accent": ROSTER.replace("ü", "u\N{COMBINING DIAERESIS}").encode(),
    "two files joined": ROSTER.replace("18,", "Serial,Holder,Email\n18,").encode(),
}
EXPECTED = [
    ("Token 0017", "CN=Front desk\\, Zürich,O=Example Ltd"),
    ("Token 18", "CN=Lab,O=Example Ltd"),
]


def holders(**options):
    tokens = load_plan("fleet.toml", **options)._tokens()
    return [(token.label, token.keys[0].certificate.subject) for token in tokens]


def mistakes():
    with pytest.raises(PlanError) as caught:
        load_plan("fleet.toml")
    return caught.value.mistakes


@pytest.mark.parametrize("form", FORMS)
def test_roster_gives_the_clean_result(examples, form):
    (examples / "roster.csv").write_bytes(FORMS[form])
    assert holders() == EXPECTED


def test_code_page_is_asked_for_and_never_guessed(examples):
    (examples / "roster.csv").write_bytes(SEMICOLONS.encode("cp1252"))
    (mistake,) = mistakes()
    assert mistake.startswith("roster.csv:2: byte 0xfc")
    assert "--encoding cp1252" in mistake
    assert holders(encoding="cp1252") == EXPECTED


@pytest.mark.parametrize(
    ("roster", "mistake"),
    [
        ("", "roster.csv:1: the roster is empty"),
        ("PK\3\4", "roster.csv:1: this is a workbook"),
        ("Serial,Holder,Email\n", "roster.csv:1: there is no row"),
        ("Title\nSerial,Name,Email\n", "roster.csv:2: the header has no column 'holder'"),
        ("Serial,Holder,Email,HOLDER\n", "roster.csv:1: two columns are called 'holder'"),
        (ROSTER + "19,,a@example.org", "roster.csv:4: the holder is empty"),
        (ROSTER + "19,Desk, left,a@example.org", "roster.csv:4: more cells"),
        (ROSTER + "1.23E+15,Desk,a@example.org", "roster.csv:4: a spreadsheet has rounded"),
        (ROSTER + '19,"Desk\n2",a@example.org', "roster.csv:4: the holder has a line break"),
        (
            ROSTER + "18,Desk,a@example.org",
            "roster.csv:4: this row has the same label as roster.csv:3",
        ),
        (ROSTER + "19,Desk,nobody", "roster.csv:4 (for fleet.toml:24): "),
    ],
)
def test_roster_mistake_names_its_line(examples, roster, mistake):
    (examples / "roster.csv").write_text(roster)
    assert mistakes()[0].startswith(mistake)


@pytest.mark.parametrize(
    ("old", "new", "mistake"),
    [
        ("version = 1", "version = 2", "2: the version is not 1"),
        ("pin_tries = 3", "pin_tries = ", "10: Invalid value"),
        ("pin_tries = 3", 'pin_tries = "3"', "10: pin_tries must be a whole number"),
        ("pin_tries = 3", "pin_tries = 99", "10: a PIN's tries"),
        (
            "pin_tries = 3",
            "pin_trys = 3",
            "10: unknown setting 'pin_trys': did you mean pin_tries?",
        ),
        ("pin_tries = 3", 'backups = "saved"', "10: backups belongs at the top of the plan"),
        ('kind = "issued"\n', "", "29: kind is missing: use one of request, self-signed, issued"),
        ('"sect283k1"', '"sect283"', "26: unknown curve"),
        ('"sect283k1"', '"c2onb239v5"', "26: c2onb239v5 can hold no key"),
        ('"derive"', '"encrypt"', "27: unknown usage"),
        ('"derive"', '"decrypt"', "27: a key on sect283k1 can only sign,derive"),
        ('kind = "issued"\n', 'kind = "self-signed"\n', "29: this needs a key that may sign"),
        ('kind = "issued"\n', 'kind = "signed"\n', "30: kind must be one of"),
        ('"fleet-pins.json"', '"pins\\u0000.json"', "5: pin_file has a NUL character"),
        ('"derive"', '["a\\u0000"]', "27: usage has a NUL character"),
        ('label = "web"\n', "", "34: label is missing"),
        ('"fleet-pins.json"', '"fleet/pins.json"', "5: keep the PINs outside"),
        ('roster = "roster.csv"', "", "7: the plan uses {serial}, so it needs a roster"),
    ],
)
def test_plan_mistake_names_its_line(edit, old, new, mistake):
    edit("fleet.toml", old, new)
    assert mistakes()[0].startswith(f"fleet.toml:{mistake}")


@pytest.mark.parametrize(
    "setting",
    [
        *(f'subject = "{name}={{x}}"' for name in ("CN", "C", "serialNumber", "E")),
        *(
            f'subject = "CN=a", alt_names = ["{kind}:{{x}}"]'
            for kind in ("email", "DNS", "UPN", "IP")
        ),
        'subject = "CN=a", sid = "{x}"',
    ],
)
def test_screen_passes_only_what_the_full_check_would(folder, setting):
    key = (
        f'[[key]]\nlabel = "k"\ncurve = "p256"\ncertificate = {{ kind = "self-signed", {setting} }}'
    )
    text = f'token = {{ label = "a", uri = "sim:" }}\n{key}'
    token = read_specs(_toml.parse(text.encode(), "plan", Mistakes()), folder, "audit").token
    cells = ["a@b.org", "a@b..org", "a@" + "b" * 64, "é@b.org", "a b", "a_b", "#1", "x" * 65]
    cells += ["DE", "D1", "S-1-5-7", "S-1-5-4294967296", "10.0.0.1", "10.0.0.256"]
    passed = [cell for cell in cells if row_screen(token)({"x": cell})]
    assert passed
    for cell in passed:
        wanted = token.filled({"x": cell}).keys[0].certificate
        signer = PrivateKey.generate("p256")
        assert x509.create_request(signer, wanted.subject, extensions=wanted.extensions).subject


def test_roster_past_the_limit(examples, monkeypatch):
    monkeypatch.setattr("gausscard.provisioning._roster.MAX_ROWS", 3)
    assert len(load_plan("fleet.toml")) == 3
    with (examples / "roster.csv").open("a") as file:
        file.write("0020,Lab,lab@example.org")
    assert mistakes() == ["roster.csv:5: more than the limit of 3 rows"]


def test_curve_with_no_oid_needs_the_other_profile(edit):
    edit("fleet.toml", '"sect283k1"', '"sect283k1-gnb"')
    assert "x9.62" in mistakes()[0]


def test_all_mistakes_are_named_before_any_token_is_touched(examples, edit):
    edit("roster.csv", "desk@example.org", "")
    edit("roster.csv", "0019", "0017")
    before = sorted(examples.iterdir())
    outcome = attempt("provision", "fleet.toml")
    assert outcome.status == 2
    assert [line[:19] for line in outcome.errors.splitlines()] == [
        "error: roster.csv:3",
        "error: roster.csv:4",
    ]
    assert sorted(examples.iterdir()) == before


def test_plan_as_notepad_saves_it(examples):
    plan = examples / "plan.toml"
    plan.write_bytes(plan.read_text().replace("\n", "\r\n").encode("utf-16"))
    (token,) = load_plan(plan, token="sim:")._tokens()
    assert [str(key.type) for key in token.keys] == ["c2onb239v4", "sect283k1", "secp256r1"]
