"""What `gausscard doctor` says of a PIV card."""

from collections.abc import Iterator

from gausscard._tokens.doctor import Remark, abilities
from gausscard._tokens.piv.containers import SLOTS
from gausscard._tokens.piv.dual_application import DualApplicationToken
from gausscard._tokens.piv.link import PIN, PUK
from gausscard._tokens.piv.token import PivToken


def examine(token: PivToken) -> Iterator[Remark]:
    card, is_ours = token._card, isinstance(token, DualApplicationToken)
    basics = dict.fromkeys(("generate", "sign", "derive", "delete"), True)
    has_extensions = bool(card.link.version)  # Yubico's, which bring both
    yield from abilities(basics | dict.fromkeys(("import", "be erased"), has_extensions))
    yield "ok", "curves: secp256r1 and secp384r1, as far as each slot allows"
    if not is_ours:
        yield "ok", "RSA, Ed25519 and X25519, as far as the card has them"
    if not card.link.has_metadata:
        yield "note", "another program's key shows only by its certificate: store that first"
    if token.info().initialized:
        for reference, name, flag in ((PIN, "PIN", ""), (PUK, "admin PIN (PUK)", " --admin")):
            if card.pins.is_default(reference):
                yield "note", f"the {name} is the factory's: run `gausscard pin change{flag}`"
        if card.manager.is_well_known():
            yield "note", "anybody can replace its keys: run `gausscard piv set-management-key`"
    for slot in SLOTS:
        if (occupant := card.slots.occupant(slot)) and occupant.obstacle:
            yield "note", f"the key in slot {slot:02x} {occupant.obstacle}, so it is left alone"
