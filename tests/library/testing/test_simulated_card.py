import pytest

import gausscard
from gausscard import InputError, TokenError
from gausscard.testing import SimulatedCard
from support import pcscd


@pytest.fixture(params=["memory", "file"])
def card(request, tmp_path):
    with SimulatedCard(tmp_path / "card.img" if request.param == "file" else None) as card:
        yield card


def labels(card):
    with card.connect() as token:
        return [key.label for key in token.keys()]


def test_seed_fixes_serial_keys_and_signatures():
    def run(seed):
        with SimulatedCard(seed=seed) as card, card.connect() as token:
            key = token.generate("key", "c2onb239v4")
            return {token.info().serial, key.public_key, key.sign(b"message"), token.random(16)}

    assert run("one") == run("one")
    assert not run("one") & run("two")
    assert not run(None) & run(None)


def test_seeding_again_repeats_the_entropy(card):
    token, drawn = card.connect(), []
    for seed in ("one", "one", None):
        card.seed(seed)
        drawn.append(token.random(16))
    assert drawn[0] == drawn[1] != drawn[2]


def test_snapshot_winds_back_and_is_a_simulator_file(card, tmp_path):
    card.connect().generate("first", "sect283k1")
    snapshot = card.snapshot()
    card.connect().generate("second", "sect283k1")
    with pytest.raises(TokenError, match="truncated"):
        card.restore(snapshot[:-1])
    assert labels(card) == ["first", "second"]
    card.restore(snapshot)
    assert labels(card) == ["first"]
    (tmp_path / "copy.img").write_bytes(snapshot)
    with SimulatedCard(tmp_path / "copy.img") as copy:
        assert labels(copy) == ["first"]


def test_pulled_card_comes_back_logged_out(card):
    key = card.connect().generate("key", "sect283k1")
    card.pull()
    with pytest.raises(TokenError, match="removed"):
        key.sign(b"message")
    card.insert()
    with pytest.raises(gausscard.PinError):
        key.sign(b"message")


def test_power_is_cut_at_the_chosen_step(card):
    token, snapshot, before = card.connect(), card.snapshot(), card.steps
    token.generate("key", "sect283k1")
    steps = card.steps - before
    for after in (0, steps // 2, steps - 1):
        card.restore(snapshot)
        token.login(card.pin)
        card.cut_power(after, pattern=0)
        with pytest.raises(TokenError, match="lost power"):
            token.generate("key", "sect283k1")
        card.insert()
        assert labels(card) in ([], ["key"])
    with pytest.raises(InputError, match="negative"):
        card.cut_power(-1)


def test_store_is_filled_and_entropy_broken_on_demand(card):
    token = card.connect()
    for fault, cause in ((card.fill, "is full"), (card.fail_entropy, "entropy has failed")):
        fault()
        with pytest.raises(TokenError, match=cause):
            token.generate(cause, "sect283k1")
        fault(False)
        token.generate(cause, "sect283k1")
    assert len(labels(card)) == 2


def test_card_in_memory_has_no_uri():
    with SimulatedCard() as card, pytest.raises(InputError, match="give it a path"):
        gausscard.connect(card.uri)


def test_power_cut_reaches_a_program_through_the_reader():
    with SimulatedCard() as card, pcscd.service().holding(card) as reader:
        with pytest.raises(InputError, match="already in a reader"):
            pcscd.service().readers[1].insert(card)
        with gausscard.connect(reader.uri, pin=card.pin) as token:
            card.cut_power(3)
            with pytest.raises(TokenError, match="stopped answering"):
                token.generate("key", "sect283k1")
        card.insert()
        with gausscard.connect(reader.uri) as token:
            assert token.keys() == []
