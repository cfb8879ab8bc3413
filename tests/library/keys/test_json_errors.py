import pytest

import gausscard
from gausscard._encoding.jsonform import parse_document


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"a": "b', "it is cut short"),
        ('{"a": 1,\n "b" 2}', "see line 2, column 6"),
        ('{"a":' + "[" * 100_000, "nested too deeply"),
        ('{"a":' + "9" * 9000 + "}", "a number is too long"),
        ('{"a":[' + "[]," * 2_000_000, "the limit of 4,000,000"),
    ],
    ids=range(5),
)
def test_bad_json_is_refused_in_our_own_words(text, cause):
    with pytest.raises(gausscard.InputError, match=cause):
        parse_document(text.encode())
