"""Runs a program of the "valgrind" or "small" preset under memcheck."""

from support.needs import program

LEAK_FOUND = 86


def memcheck():
    return [program("valgrind"), "--quiet", f"--error-exitcode={LEAK_FOUND}"]
