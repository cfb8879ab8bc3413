"""The certificates and lists that a PKCS #7 or CMS SignedData carries. Its signers are not read."""

from collections.abc import Iterator

from gausscard._encoding import ber
from gausscard._encoding.containers.parts import certificate, leaves_first
from gausscard._encoding.pem import Block

_SIGNED_DATA = "1.2.840.113549.1.7.2"
_CERTIFICATES, _LISTS = 0xA0, 0xA1


def content_info(der: bytes) -> tuple[str, bytes]:
    """The type's OID, and the content."""
    oid, content = ber.items(der)
    return ber.decode_oid(oid), ber.contents(content, 0xA0)


def read(der: bytes) -> Iterator[Block]:
    type, content = content_info(der)
    if type != _SIGNED_DATA:
        return
    fields = {field[0]: field for field in list(ber.items(content))[3:]}

    def plain(tag: int) -> list[bytes]:
        """The other choices, such as attribute certificates and OCSP responses, are tagged."""
        found = ber.items(fields[tag], tag) if tag in fields else ()
        return [each for each in found if each[0] == ber.SEQUENCE]

    yield from leaves_first(list(map(certificate, plain(_CERTIFICATES))))
    yield from map(Block, plain(_LISTS))
