"""RSA in the kernels, beside OpenSSL and SoftHSM2."""

from bench._modules import modules
from bench._programs import run_program, speed_command
from bench._summary import Headline
from bench._table import ratio, table
from bench._timing import PIN

KEYS = {2048: 24, 3072: 12, 4096: 8}
ROUNDS = 40


def cells(ours: float, openssl: float, softhsm: float, portable: float) -> list[str]:
    return [
        f"{ours:,.0f}",
        *(f"{openssl:,.0f}", ratio(openssl / ours)),
        *(f"{softhsm:,.0f}", ratio(softhsm / ours)),
        f"{portable:,.0f}" if portable else "",
    ]


def run() -> list[Headline]:
    with modules() as (_, softhsm):
        times = {
            (bits, operation): [*map(float, words)]
            for bits, keys in KEYS.items()
            for operation, *words in run_program("bench_rsa", softhsm, PIN, bits, keys, ROUNDS)
        }
    heading = ["Bits", "µs", "Ours", "OpenSSL", "our speed", "SoftHSM2", "our speed", "Portable"]
    rows = [[f"{bits:,}", work, *cells(*each)] for (bits, work), each in times.items()]
    print(table(heading, rows, text_columns=2))
    print(f"\n{speed_command('rsa2048')}")
    return [
        Headline(f"RSA-2048: {work}", times[2048, work][0], "OpenSSL", times[2048, work][1])
        for work in ("sign", "verify")
    ]
