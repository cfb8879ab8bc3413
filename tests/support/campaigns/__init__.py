"""All skip campaigns. `make sweep` runs them whole, and tests/firmware/physical in part."""

import functools

from support.campaigns import access, options, signatures


def each(campaign, names):
    return {name: functools.partial(campaign, name) for name in names}


# With each group goes the function that a firmware has if the group applies to it.
GROUPS = {
    "refused": (each(access.refusing, access.REFUSED), "gc_card_process"),
    "options": (each(options.refusing, options.REFUSED), "gc_rsa_sign"),
    "guesses": (each(access.guessing, access.GUESSES), "gc_card_process"),
    "channel": (access.CHANNEL, "gc_card_process"),
    "allowed": (each(access.allowing, access.ALLOWED), "gc_card_process"),
    "ECDSA": (signatures.ECDSA, "gc_ecdsa_sign"),
    "DSTU 4145": (signatures.DSTU, "gc_dstu_sign"),
    "Ed25519": (signatures.ED25519, "gc_eddsa_sign"),
    "RSA": (signatures.RSA, "gc_rsa_sign"),
}


def campaigns_for(firmware):
    """By group and name."""
    return {
        (group, name): campaign
        for group, (campaigns, needed) in GROUPS.items()
        for name, campaign in campaigns.items()
        if needed in firmware.address
    }
