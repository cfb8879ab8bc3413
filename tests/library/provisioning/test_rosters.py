"""Rosters that a spreadsheet has spoilt, workbooks, and the limits of a plan."""

import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from gausscard.provisioning import PlanError, load_plan

PLAN = """
roster = "roster"
token = { uri = "sim:{serial}.img", label = "{serial} {holder}" }
"""
HEADER = ["Serial", "Holder"]


@pytest.fixture(autouse=True)
def plan(folder):
    Path("plan.toml").write_text(PLAN)


def labels(roster):
    Path("roster").write_bytes(roster if isinstance(roster, bytes) else roster.encode())
    return [token.label for token in load_plan("plan.toml")._tokens()]


def mistake(roster):
    with pytest.raises(PlanError) as caught:
        labels(roster)
    (only,) = caught.value.mistakes
    return only


@pytest.mark.parametrize(
    "cell",
    ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#NV", "#WERT!", "#Н/Д", "#¡VALOR!", "####", "Err:502"],  # noqa: RUF001
)
def test_error_cell(cell):
    assert mistake(f"serial,holder\n1,{cell}").startswith(f"roster:2: the holder is {cell}, a ")
    assert labels(f"serial,holder,unused\n1,#1 desk,{cell}") == ["1 #1 desk"]


@pytest.mark.parametrize(
    "roster",
    [
        "serial,holder,email,note\n1,Doe, Jane,j@e.org",
        "serial,holder,contact,note\n1,Doe,Jane,j@e.org\n2,Lab,l@e.org,x",
        "serial,holder,note\n1,Doe, Jane,\n2,Lab,\n3,Desk,left",
        "serial,holder,note\n1,Doe,Jane,\n2,Lab,\n3,Desk,",
        "serial,holder,note\n1,Doe, Jane\n2,Lab\n3,Desk",
        "serial;holder;room;note\n1;Doe; Jane;12\n2;Lab;14;\n3;Desk;15;",
    ],
)
def test_row_that_a_comma_has_shifted(roster):
    assert mistake(roster).startswith("roster:2: the cells seem shifted")


@pytest.mark.parametrize(
    "roster",
    [
        "serial, holder, note\n1, Doe, left\n2, Lab\n3, Desk",
        "serial,holder,note\n1,Doe,left\n2,Lab\n3,Desk",
        'serial,holder,note\n1,Doe,"left, by the door"\n2,Lab\n3,Desk',
        "serial,holder\n1,Doe,\n2,Lab\n3,Desk",
        "serial,holder,email,note\n1,Doe,none,new\n2,Lab,l@e.org,\n3,Desk,,see l@e.org",
    ],
)
def test_row_that_is_merely_untidy(roster):
    assert labels(roster) == ["1 Doe", "2 Lab", "3 Desk"]


def workbook(**sheets):
    """A cell is its value, or its value and its format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for number, cells in enumerate(rows, 1):
            for column, cell in enumerate(cells, 1):
                value, form = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(number, column, value).number_format = form
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_workbook_gives_what_its_user_sees():
    rows = [["Tokens"], [], HEADER, [(17, "0000"), "Doe, Jane "], [], [18.0, "Zoë"], ["019", 7.5]]
    roster = workbook(notes=[["read me"]], tokens=rows, hidden=[HEADER, [1, "old"]])
    assert labels(roster) == ["0017 Doe, Jane", "18 Zoë", "019 7.5"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#N/A", "is #N/A, a spreadsheet's error"),
        (1234567890123456789, "has more digits than a spreadsheet keeps"),
        ((datetime.date(2030, 1, 2), "d/m/y"), "is a date"),
        ((17, '"T-"000'), "is a number in the format"),
        ("=A1&A1", "is empty"),
    ],
)
def test_workbook_cell_that_has_no_plain_text(cell, cause):
    assert mistake(workbook(a=[HEADER, [cell, "Doe"]])).startswith(f"roster:2: the serial {cause}")


def test_of_two_fitting_sheets_none_is_guessed():
    roster = workbook(old=[HEADER, [1, "Doe"]], new=[HEADER, [2, "Lab"]])
    assert "the sheets 'old' and 'new' fit" in mistake(roster)
    Path("plan.toml").write_text(f'sheet = "new"{PLAN}')
    assert labels(roster) == ["2 Lab"]


def test_damaged_or_inflated_workbook():
    whole = workbook(a=[HEADER, [1, "Doe"]])
    assert "not a sound .xlsx" in mistake(whole[:-30])
    with zipfile.ZipFile(
        file := io.BytesIO(whole), "a", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as z:
        z.writestr("xl/sharedStrings2.xml", bytes(65 << 20))
    assert "limit of 64 MiB" in mistake(file.getvalue())


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a." * 100_000 + "a=1", "16 levels"),
        ("[" + '"a b" . ' * 100_000 + "a]", "16 levels"),
        ("a=" + "[" * 100_000, "16 levels"),
        ("a=" + "{a=" * 100_000, "16 levels"),
        ("a=" + "9" * 100_000, "200 characters"),
    ],
    ids=range(5),
)
def test_plan_beyond_a_limit(text, limit):
    Path("plan.toml").write_text(f"# a.b\nversion = 1\n{text}")
    with pytest.raises(PlanError, match=f"plan.toml:3: .* the limit of {limit}"):
        load_plan("plan.toml")


def test_dots_and_brackets_in_text_are_no_nesting():
    text = "[." * 20
    strings = [f'"{text}\\""', f"'{text}'", f'"""\n{text}""""', f"'''\n{text}'''"]
    keys = "".join(f'[[key]] # {text}\ncurve = "p256"\nlabel = {each}\n' for each in strings[:2])
    plan = f"output = {strings[2]}\npin_file = {strings[3]}\ntoken.label = 'a'\n{keys}"
    Path("plan.toml").write_text(plan)
    assert len(next(load_plan("plan.toml", token="sim:")._tokens()).keys) == 2
