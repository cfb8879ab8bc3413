"""Runs every skip campaign on a board's firmware, and fails if any skip gains something."""

import argparse
import collections
import multiprocessing
import os
import re
import sys
import time
from concurrent import futures

from support.campaigns import campaigns_for
from support.images import BOARDS, image
from support.skips import Choice, Findings
from support.stepper import library

ROW = "{:<12}{:>10}{:>12}{:>10}{:>8}{:>13}"

# These groups and campaigns are so long that all processes share each campaign.
LONG = {"ECDSA", "DSTU 4145", "RSA", "Ed25519", "the handshake", "back a key up"}


def read_options():
    parser = argparse.ArgumentParser("make sweep", description=__doc__)
    parser.add_argument("board", choices=BOARDS)
    parser.add_argument("--only", default="", help='a regular expression for "GROUP: NAME"')
    parser.add_argument("--between", type=int, default=0, help="more times for each instruction")
    parser.add_argument("--sample", type=int, help="at most so many skips in each campaign")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="by default, all cores")
    return parser.parse_args()


def run(task):
    board, key, choice = task
    firmware, started = image(board=board), time.process_time()
    try:
        return key, campaigns_for(firmware)[key](firmware, choice), time.process_time() - started
    except Exception as error:  # not all of them survive the way to the first process
        raise RuntimeError(f"{': '.join(key)} could not be run") from error


def tasks_for(keys, options):
    for key in keys:
        count = options.jobs if LONG & set(key) else 1
        for i in range(count):
            share = slice(i, None, count)
            yield (
                options.board,
                key,
                Choice(between=options.between, sample=options.sample, share=share),
            )


def print_table(keys, found, seconds):
    print(ROW.format("", "Campaigns", "Skips", "Noticed", "Gains", "CPU seconds"))
    for group in [*dict.fromkeys(group for group, _ in keys), "all"]:
        members, total = [key for key in keys if group in (key[0], "all")], Findings()
        for key in members:
            total += found[key]
        gains = sum(len(found[key].gains) for key in members)
        spent = round(sum(seconds[key] for key in members))
        numbers = len(members), total.skips, total.noticed, gains, spent
        print(ROW.format(group, *(f"{number:,}" for number in numbers)))


def main():
    options = read_options()
    firmware = image(board=options.board)
    library()  # it is built once, before the processes part
    keys = [key for key in campaigns_for(firmware) if re.search(options.only, ": ".join(key))]
    if not keys:
        sys.exit(f"No campaign for this firmware matches {options.only!r}.")
    found, seconds = collections.defaultdict(Findings), collections.Counter()
    pool = futures.ProcessPoolExecutor(options.jobs, multiprocessing.get_context("fork"))
    try:
        for done in futures.as_completed([pool.submit(run, t) for t in tasks_for(keys, options)]):
            key, findings, spent = done.result()
            found[key] += findings
            seconds[key] += spent
            print(*key, f"{findings.skips:,} skips in {spent:.0f} s", sep=": ", file=sys.stderr)
            for where, gains in findings.gains.items():
                print("GAIN", *key, where, ", ".join(sorted(gains)), sep=": ", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"\nSHA-256 of {os.path.relpath(firmware.path.with_suffix('.bin'))}: {firmware.sha256}\n")
    print_table(keys, found, seconds)
    return any(findings.gains for findings in found.values())


if __name__ == "__main__":
    sys.exit(main())
