"""Ed25519, Ed448, X25519 and X448 in the kernels, beside OpenSSL."""

from bench._programs import run_program, speed_command
from bench._summary import Headline
from bench._table import ratio, table


def run() -> list[Headline]:
    times = {
        (name, work): (float(ours), float(theirs))
        for name, work, ours, theirs in run_program("bench_edwards")
    }
    rows = [
        [*subject, f"{ours:.1f}", f"{theirs:.1f}", ratio(theirs / ours)]
        for subject, (ours, theirs) in times.items()
    ]
    print(table(["Key", "", "gausscard, µs", "OpenSSL, µs", "Our speed"], rows, 2))
    print(f"\n{speed_command('ed25519')}")
    return [
        Headline(f"Ed25519: {work}", ours, "OpenSSL", theirs)
        for (name, work), (ours, theirs) in times.items()
        if name.lower() == "ed25519" and work != "generate"
    ]
