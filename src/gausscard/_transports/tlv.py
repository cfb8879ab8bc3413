"""BER-TLV, as cards use it (ISO 7816-4): tags of up to three bytes, and definite lengths."""

from collections.abc import Iterator

from gausscard._errors import TokenError

# Every signature frames a command, and an index is quicker than any way to make a byte.
BYTE = tuple(bytes([value]) for value in range(256))


def tlv(tag: int, value: bytes) -> bytes:
    size = len(value)
    if size < 0x80 and tag <= 0xFF:
        return BYTE[tag] + BYTE[size] + value
    width = (size.bit_length() + 7) // 8
    length = bytes([size]) if size < 0x80 else bytes([0x80 | width]) + size.to_bytes(width)
    return tag.to_bytes((tag.bit_length() + 7) // 8) + length + value


def each_tlv(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The tags and values of a card's reply."""
    position = 0

    def take(count: int) -> bytes:
        nonlocal position
        position += count
        if position > len(data):
            raise TokenError("the card's reply is malformed: an object runs past its end")
        return data[position - count : position]

    while position < len(data):
        tag = take(1)[0]
        if tag & 0x1F == 0x1F:
            tag = tag << 8 | take(1)[0]
            if tag & 0x80:
                tag = tag << 8 | take(1)[0]
        size = take(1)[0]
        if size & 0x80:
            size = int.from_bytes(take(size & 0x7F))
        yield tag, take(size)


class Objects(dict[int, bytes]):
    """A reply's objects by tag. One that is asked for and missing is the card's fault."""

    def __init__(self, data: bytes) -> None:
        super().__init__(each_tlv(data))

    def __missing__(self, tag: int) -> bytes:
        raise TokenError(f"the card's reply is malformed: it lacks tag {tag:02X}")

    def number(self, tag: int) -> int:
        return int.from_bytes(self[tag])
