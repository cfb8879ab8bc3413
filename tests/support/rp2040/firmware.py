"""The Pico's firmware, as it is shipped."""

from support.cbuild import build


def uf2_of(name="gausscard"):
    return build("gausscard.elf", "pico").with_name(f"{name}.uf2").read_bytes()
