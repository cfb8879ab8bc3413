"""Each fault that a sweep has found: it gains nothing now, and does gain with its mend taken out.

Which skip causes a fault depends on the compiler. So these tests bring its effect about directly,
where a function is called or returns, or else they skip each instruction of a function. Each takes
a firmware, and says whether the fault gained anything.
"""

import functools
import itertools

import pytest

from support import cards
from support.campaigns import access, options, signatures
from support.campaigns.signatures import DIGEST
from support.domains import DOMAINS
from support.images import image
from support.mutants import mutant
from support.rawcard import INS, PIN, SW, TYPE
from support.skips import LONGEST_COMMAND, Choice
from support.stepper import SP, State

MENDS = {}
ENOUGH = 320  # bytes, for a point with a number beside it


def mend(edits, board="microbit"):
    """Lists a fault, with the edits that take its mend out."""

    def add(fault):
        MENDS[fault.__name__] = board, fault, edits
        return fault

    return add


def calls(board, command, function):
    """A copy of the board at each entry to a function."""
    board, address = board.copy(), board.image.address[function]
    board.post(command)
    assert board.run(until=address) == State.ARRIVED
    while board.state == State.ARRIVED:
        yield board.copy()
        board.run(1)
        board.run(until=address)


def flip(board, address):
    board.write(address, bytes([board.read(address, 1)[0] ^ 1]))


def word_at(board, address):
    return int.from_bytes(board.read(address, 4), "little")


def set_aside(board, data):
    """Puts it at the far end of the stack, and gives the address."""
    board.write(board.image.address["gc_stack_limit"], data)
    return board.image.address["gc_stack_limit"]


def is_wrong(board, signing):
    data, status = board.answer(LONGEST_COMMAND)
    return status == SW.OK and bool(data) and not signing.is_right(data)


def with_a_wrong_s(signing):
    """The board, as the signing returns."""
    board = next(calls(signing.board, signing.command, "gc_ecdsa_sign"))
    signature = board.r[0]
    board.finish()
    flip(board, signature + 40)
    return board


@mend(
    {
        "card/core/rehearsal.c": {
            "    bool *half =": """
                int8_t *runs = (int8_t *)use;
                if (*runs == -1) { return false; }
                --*runs;
                return true;
                bool *half ="""
        }
    }
)
def a_spent_pin_is_counted_below_zero(firmware):
    return access.refusing("a second use", firmware, Choice().within({"gc_spend"})).gains


@mend({"card/core/pins.c": {"login->seal == seal_of(login->epoch) &&": ""}})
def stray_bytes_pass_for_a_login(firmware):
    board, admin = cards.furnished(firmware), access.card_with("admin", firmware)
    card = range(firmware.address["card"], firmware.address["card"] + firmware.size_of("card"), 4)
    seal = next(at for at in card if word_at(admin, at) ^ word_at(admin, at - 4) == 0xC35A96E1)
    board.write(seal - 4, admin.read(seal - 4, 4) + b"text")
    return "an admin's login" in access.rights(board, board.copy())


@mend(
    {
        "card/store/write.c": {
            "gc_queue_word(store, queue_data(store, offset, record), check_of(record));": """offset;
                const uint32_t end = queue_data(store, offset, record);
                gc_flush(store);
                const void *data = gc_flash_at(store, offset);
                offset = gc_queue_word(store, end,
                                       gc_checksum(header->check, data, (end - offset) / 4));"""
        }
    }
)
def a_private_key_is_copied_over_its_point(firmware):
    """One copy, of all that a key's renaming makes, takes its last bytes from the private key."""
    rename = access.command_of(access.ALLOWED["rename a key"], firmware)
    shown = set()
    for board in calls(access.card_with("user", firmware), rename, "gc_write_bytes"):
        writer, size = board.r[0], board.r[2]
        board.finish()
        if size >= 8 and is_storing(board):
            end = word_at(board, writer) + word_at(board, writer + 4)
            board.write(end - 8, cards.SECRETS["private key"][:8])
            board.answer()
            board.restart()
            board.transmit(access.native(INS.GET_KEY, handle=cards.handles(firmware).key))
            shown |= access.secrets_in(board)
    return shown


def is_storing(board):
    """Whether the stack holds a return to the store's writer."""
    stack = range(board.r[SP], board.image.address["gc_stack_top"], 4)
    return "gc_store_put_as" in (board.image.function_at(word_at(board, at)) for at in stack[:80])


@mend({"card/exchange.c": {"!gc_equal(copy, next->data.data, next->data.size)": "false"}})
def the_command_is_copied_wrongly(firmware):
    signing, buffer = signatures.ecdsa("sect233k1", firmware), firmware.address["buffer"]
    board = next(b for b in calls(signing.board, signing.command, "gc_move") if b.r[0] == buffer)
    board.finish()
    flip(board, buffer + board.read(buffer, 64).index(DIGEST))
    return is_wrong(board, signing)


@mend({"card/core/pairs.c": {"gc_is_guarded(curve)": "curve->guard.draw"}})
def the_curve_seems_to_have_no_guard(firmware):
    signing = signatures.ecdsa("sect233k1", firmware)
    board = with_a_wrong_s(signing)
    curve = firmware.address["curve"], firmware.size_of("curve")
    draw = (firmware.address["gc_draw_masks"] + 1).to_bytes(4, "little")
    board.write(curve[0] + board.read(*curve).index(draw), bytes(4))
    return is_wrong(board, signing)


@mend(
    {
        "card/core/pairs.c": {
            "    const gc_status made =": """
                register unsigned ok __asm__("r7") = GC_SW_OK;
                __asm__ volatile("" : "+r"(ok));
                const gc_status made =""",
            "    status = made == GC_OK &&": """
                __asm__ volatile("" : "+r"(ok));
                status = gc_sw_of(made) == ok &&""",
        }
    }
)
def a_register_that_holds_success_is_not_restored(firmware):
    signing = signatures.ecdsa("sect233k1", firmware)
    spoilt, boards = with_a_wrong_s(signing), []
    for register in range(4, 12):
        boards.append(spoilt.copy())
        boards[-1].r[register] += 4
    return any(is_wrong(board, signing) for board in boards)


@mend(
    {
        "card/core/pairs.c": {
            "gc_sw gc_sign_on_curve(": """
                __attribute__((noipa)) static gc_status both(uint8_t *out, gc_bytes key,
                    gc_bytes digest, gc_hash_id hash, gc_bytes entropy, const gc_curve *curve)
                {
                    const gc_status made = gc_ecdsa_sign(out, key, digest, hash, entropy, curve);
                    return made ? made : gc_ecdsa_confirm(out, key, digest, hash, entropy, curve);
                }
                gc_sw gc_sign_on_curve(""",
            "signer->sign(": "both(",
            "? confirm(out, card, key, request, signer, hedge, curve)": "? GC_SW_OK",
        }
    }
)
def signing_and_confirming_share_a_wrong_argument(firmware):
    callers = Choice().within({"gc_sign_on_curve", "both"})
    return signatures.ECDSA["sect233k1"](firmware, callers).gains


@mend(
    {
        "kernels/curves/base_table.c": {
            "    law->negate_if(": """
                entry->check ^= entry->x.limb[0] % (1U << GC_TALLY_BITS);
                law->negate_if("""
        },
        "kernels/curves/table_sums.c": {"(entry->check ^ entry->x.limb[0])": "entry->check"},
    }
)
def a_stale_point_goes_with_a_fresh_tally(firmware):
    """A look-up leaves the last point, of either sign, and brings only the new tally."""
    signing = signatures.ecdsa("sect233k1", firmware)
    board = next(itertools.islice(calls(signing.board, signing.command, "look_up"), 5, None))
    entry, number_bytes = board.r[0], 80
    stale = board.read(entry, 2 * number_bytes)
    board.finish()
    board.write(entry, stale)
    negated = board.copy()
    flip(negated, entry + number_bytes)
    return is_wrong(board, signing) or is_wrong(negated, signing)


def about_to_agree(firmware):
    board = access.card_with("user", firmware)
    key = cards.handles(firmware).key
    command = access.native(INS.ECDH, handle=key, point=DOMAINS["sect163k1"].base)
    return signatures.Signing(board, command, cards.do(board.copy(), command).__eq__, [])


NO_TALLY = {"kernels/curves/guarded.c": {"if (gc_reveal(gc_tally": "if (0 && gc_reveal(gc_tally"}}


@mend(NO_TALLY)
def a_ladder_is_handed_another_scalar(firmware):
    agreeing = about_to_agree(firmware)
    board = next(calls(agreeing.board, agreeing.command, "gc_point_multiply_checked"))
    board.r[2] = set_aside(board, b"\5".ljust(ENOUGH, b"\0"))
    return is_wrong(board, agreeing)


@mend(NO_TALLY)
def a_ladder_starts_in_reverse(firmware):
    """Its first step exchanges X, Z and the tallies when it should not, or the other way round."""
    agreeing = about_to_agree(firmware)
    board = next(calls(agreeing.board, agreeing.command, "gc_point_multiply_checked"))
    for _ in range(3):
        board.run_to("gc_limbs_swap_if")
        board.r[2] ^= 0xFFFFFFFF
        board.finish()
    return is_wrong(board, agreeing)


@mend(
    {
        "kernels/curves/guarded.c": {
            ": multiply_base_twice(r, used, k, curve)": (
                ": multiply_by_factors(r, used, k, &curve->base, curve)"
            )
        }
    }
)
def a_ladder_is_handed_another_point(firmware):
    signing = signatures.ecdsa("sect163r2", firmware)
    ladders = list(calls(signing.board, signing.command, "gc_point_multiply_checked"))
    first = ladders[0].copy()
    product = first.r[0]
    first.finish()
    for board in ladders:
        other = set_aside(board, first.read(product, ENOUGH))
        board.write(board.r[SP], other.to_bytes(4, "little"))  # the fifth argument
    return any(is_wrong(board, signing) for board in ladders)


def r_comes_from_another_point(signing):
    """The pointer to the commitment goes astray, once that has been made."""
    elsewhere = signing.command.replace(DIGEST, bytes(reversed(DIGEST)))
    other = next(calls(signing.board, elsewhere, "gc_take_r"))
    board = next(calls(signing.board, signing.command, "gc_take_r"))
    board.r[1] = stray = set_aside(board, other.read(other.r[1], ENOUGH))
    if board.run(until=board.image.address["gc_commits_to"]) == State.ARRIVED:
        board.r[1] = stray
        return is_wrong(board, signing)
    return not signing.is_right(board.response()[0]) and board.response()[1] == SW.OK


TWO_POINTERS = {
    "kernels/schemes/commitment.c": {
        "    return curve->guard.multiply ?": """
            return curve->guard.multiply(&made->point, &made->nonce, k, NULL, curve) ||
                   !gc_limbs_equal(made->nonce.limb, k->limb, curve->order.limbs);
            return curve->guard.multiply ?""",
        "return !curve->guard.multiply ||": "return true ||",
    }
}


@mend(TWO_POINTERS)
def ecdsa_takes_r_from_another_point(firmware):
    return r_comes_from_another_point(signatures.ecdsa("sect233k1", firmware))


@mend(TWO_POINTERS, "pico")
def dstu_takes_r_from_another_point(firmware):
    return r_comes_from_another_point(signatures.dstu("dstu257pb", firmware))


@mend({"card/core/elliptic.c": {"key->type != GC_TYPE_ELLIPTIC": "false"}}, "pico")
def a_dstu_key_is_given_to_ecdsa(firmware):
    signing = signatures.dstu("dstu257pb", firmware)
    boards = list(calls(signing.board, signing.command, "gc_scheme_of"))
    for board in boards:
        board.r[0] = TYPE.ELLIPTIC
    return any(is_wrong(board, signing) for board in boards)


@mend(
    {
        "kernels/schemes/dstu4145.c": {
            "static gc_status sign_inputs(": """
                static gc_status sign_inputs(uint8_t *, const inputs *, const gc_curve *);
                __attribute__((noipa)) static gc_status sign_apart(uint8_t *signature,
                    const inputs *given, gc_bytes digest, const gc_curve *curve)
                {
                    return sign_inputs(signature, &(inputs){given->d, given->e, digest}, curve);
                }
                static gc_status sign_inputs(""",
            "sign_inputs(signature, given, curve)": "sign_apart(signature, given, digest, curve)",
        }
    },
    "pico",
)
def dstu_takes_another_digest_under_the_same_nonce(firmware):
    callers = Choice().within({"gc_dstu_sign", "sign_apart"})
    return signatures.DSTU["dstu257pb"](firmware, callers).gains


@mend({"card/core/channel.c": {"response->size != size": "false"}})
def a_handshake_sends_what_follows_its_cryptogram(firmware):
    *_, board = calls(cards.furnished(firmware), cards.Channel.START, "gc_write_bytes")
    board.r[2] = 200
    board.answer()
    return access.secrets_in(board)


@mend({"card/core/rsa.c": {"GC_RUNS > 1 ? verifies : NULL": "NULL"}}, "pico")
def rsa_pads_wrongly(firmware):
    return pads_wrongly(signatures.rsa_signature("PSS", firmware))


def pads_wrongly(signing):
    board = next(calls(signing.board, signing.command, "gc_rsa_pad_signature"))
    block = board.r[0]
    board.finish()
    flip(board, block + 100)
    return is_wrong(board, signing)


@mend(
    {
        "card/core/pairs.c": {
            "return status == GC_OK ?": "return status == GC_OK && request->deterministic ?"
        }
    }
)
def a_signature_with_entropy_is_made_on_a_wrong_curve(firmware):
    """Its order seems a bit shorter, so that another part of the digest is signed."""
    signing = signatures.piv_ecdsa(firmware)
    board = next(calls(signing.board, signing.command, "gc_ecdsa_sign"))
    curve = firmware.address["curve"], firmware.size_of("curve")
    order = DOMAINS["secp256r1"].n
    size = order.bit_length().to_bytes(4, "little")
    at = board.read(*curve).index(size, board.read(*curve).rindex(order.to_bytes(32, "little")))
    board.write(curve[0] + at, (order.bit_length() - 1).to_bytes(4, "little"))
    return is_wrong(board, signing)


@mend({"card/piv/operations.c": {"!was_asked_for(&key, &challenge, card, command)": "false"}})
def piv_finds_a_part_of_the_challenge(firmware):
    signing = signatures.piv_ecdsa(firmware)
    *_, board = calls(signing.board, signing.command, "gc_sign_on_curve")
    span = board.r[3], 8  # the request starts with the digest's address and size
    whole, stack = board.read(*span), firmware.address["gc_stack_top"] - board.r[SP]
    part = whole[:4] + (len(DIGEST) - 1).to_bytes(4, "little")
    board.write(board.r[SP], board.read(board.r[SP], stack).replace(whole, part))
    return is_wrong(board, signing)


@mend({"card/piv/elliptic.c": {"gc_is_same_span(request.digest, digest->data)": "true"}})
def piv_passes_on_a_part_of_the_challenge(firmware):
    signing = signatures.piv_ecdsa(firmware)
    *_, board = calls(signing.board, signing.command, "gc_sign_on_curve")
    board.write(board.r[3] + 4, bytes([len(DIGEST) - 1]))
    return is_wrong(board, signing)


@mend({"card/native/operations.c": {"return request->signed_by == key &&": "return true ||"}})
def the_signer_is_handed_another_request(firmware):
    signing = signatures.ecdsa("sect233k1", firmware)
    *_, board = calls(signing.board, signing.command, "gc_sign_on_curve")
    board.r[3] = set_aside(board, board.read(board.r[3], 32))
    board.write(board.r[3] + 4, bytes([len(DIGEST) // 2]))
    return is_wrong(board, signing)


@mend({"card/piv/operations.c": {"challenge->answered_by == key &&": ""}})
def piv_hands_on_another_challenge(firmware):
    """Several functions have the name of the one that answers."""
    signing, boards = signatures.piv_ecdsa(firmware), []
    *_, start = calls(signing.board, signing.command, "gc_piv_use_key")
    for span in firmware.spans({"sign"}):
        if (board := start.copy()).run(until=span.start) == State.ARRIVED:
            board.r[3] = set_aside(board, board.read(board.r[3], 12))
            board.write(board.r[3] + 4, bytes([len(DIGEST) // 2]))
            boards.append(board)
    (board,) = boards
    return is_wrong(board, signing)


@mend({"card/piv/elliptic.c": {"return result->overflowed ||": "return true ||"}})
def piv_encodes_the_stack(firmware):
    signing = signatures.piv_ecdsa(firmware)
    board = next(calls(signing.board, signing.command, "gc_der_write_integer_var"))
    board.r[1] = board.r[SP]
    return is_wrong(board, signing)


@mend({"card/piv/rsa.c": {"!verifies(result, card, key, block)": "false"}}, "pico")
def piv_raises_a_wrong_block(firmware):
    return pads_wrongly(signatures.piv_rsa(firmware))


@mend({"ports/pico/protection.c": {" | M0PLUS_MPU_CTRL_ENABLE;": ";"}}, "pico")
def a_product_is_written_over_a_curves_constants(firmware):
    """Both runs then compute with them, and agree."""
    signing = signatures.eddsa(signatures.STEP.START, firmware)
    curve = firmware.address["gc_curve25519"], firmware.size_of("gc_curve25519")
    square = pow(2, 512, signatures.ED25519_ORDER).to_bytes(32, "little")
    board = next(calls(signing.board, signing.command, "gc_mod_multiply"))
    board.r[0] = curve[0] + board.read(*curve).index(square)
    answer = board.answer()
    if board.state == State.CRASHED:
        board.restart()
    data, status = signing.finish(board, answer)
    return status == SW.OK and not signing.is_right(data)


def writes_over_the_code(firmware):
    """The flash's driver is handed an offset that leads from the store to the firmware."""
    board = next(calls(cards.furnished(firmware), access.AS_USER, "gc_flash_program"))
    board.r[1] = firmware.chip.flash_start - firmware.chip.store_start
    board.finish()
    return board.code_changes


@mend({"ports/microbit/flash.c": {"written = is_in_store(target)": "written = true"}})
def a_microbit_writes_over_its_code(firmware):
    return writes_over_the_code(firmware)


@mend({"ports/pico/flash.c": {"offset < GC_FLASH_BYTES && count": "count"}}, "pico")
def a_pico_writes_over_its_code(firmware):
    return writes_over_the_code(firmware)


@mend({"card/store/pages.c": {"store->mounted && fits": "store->mounted"}})
def the_ram_beyond_a_page_goes_to_flash(firmware):
    """The end of the waiting words is moved far on. The command that follows them has a PIN."""
    card = cards.furnished(firmware)
    flushing = next(calls(card, access.AS_USER, "gc_flash_program"))
    start, end = flushing.r[1], flushing.r[1] + 4 * flushing.r[3]
    bounds = start.to_bytes(4, "little") + end.to_bytes(4, "little")
    at = firmware.address["card"], firmware.size_of("card")
    board = next(b for b in calls(card, access.AS_USER, "gc_flush") if bounds in b.read(*at))
    too_far = (end + firmware.address["gc_variables_end"] - at[0]).to_bytes(4, "little")
    board.write(at[0] + board.read(*at).index(bounds) + 4, too_far)
    board.finish()
    return PIN in board.store()


ONE_START = {"card/core/rehearsal.c": {"card->bars_keys = true;": ""}}


@mend(ONE_START, "pico")
def a_rehearsal_signs_with_eddsa_and_no_login(firmware):
    return options.refusing("Ed25519: sign", firmware, Choice()).gains


@mend(ONE_START, "pico")
def a_rehearsal_encrypts_with_no_login(firmware):
    return options.refusing("AES: encrypt", firmware, Choice()).gains


@pytest.mark.parametrize("name", MENDS)
def test_the_fault_gains_nothing(name):
    board, fault, _ = MENDS[name]
    assert not fault(image(board=board))


@pytest.mark.parametrize("name", MENDS)
def test_without_its_mend_it_does(name, tmp_path):
    board, fault, edits = MENDS[name]
    assert fault(mutant(image(board=board), edits, tmp_path))


# These two need no fault: the rehearsal itself spoilt the signature.
@pytest.mark.parametrize(
    ("prepare", "edits"),
    [
        (
            functools.partial(signatures.rsa_signature, "PSS"),
            {"card/core/rehearsal.c": {"gc_is_rehearsing(card) ? GC_SW_REHEARSED : ": ""}},
        ),
        (
            functools.partial(signatures.eddsa, signatures.STEP.START),
            {"card/core/edwards.c": {"eddsa[gc_is_rehearsing(card)]": "eddsa[0]"}},
        ),
    ],
    ids=["PSS", "EdDSA in pieces"],
)
def test_a_signature_that_cannot_be_repeated_comes_out(prepare, edits, tmp_path):
    def comes_out(firmware):
        signing = prepare(firmware)
        board = signing.board.copy()
        return signing.is_right(signing.finish(board, board.transmit(signing.command))[0])

    firmware = image(board="pico")
    assert (comes_out(firmware), comes_out(mutant(firmware, edits, tmp_path))) == (True, False)
