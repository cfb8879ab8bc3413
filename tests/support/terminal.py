"""Runs the command line at a terminal, and answers its questions."""

import contextlib
import os
import re
import select
import subprocess
import sys
import termios
import time

from support.cli import ADMIN_PIN, PIN

PATIENCE = 120


def converse(command, answers, environment=None):
    """Waits for each question, a pattern, and types its answer. Gives the status and the screen."""
    terminal, device = os.openpty()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], device)
    screen, seen = b"", 0
    with subprocess.Popen(command, env=environment, start_new_session=True, **streams) as process:
        try:
            for question, answer in answers:
                while not (found := re.search(question.encode(), screen[seen:])):
                    assert select.select([terminal], [], [], PATIENCE)[0], screen.decode()
                    screen += os.read(terminal, 65536)
                seen += found.end()
                while question.endswith(": ") and termios.tcgetattr(device)[3] & termios.ECHO:
                    time.sleep(0.01)  # a secret's prompt drops what was typed before it
                os.write(terminal, answer.encode() + b"\n")
            os.close(device)
            with contextlib.suppress(OSError):
                while select.select([terminal], [], [], PATIENCE)[0]:
                    screen += os.read(terminal, 65536)
            return process.wait(PATIENCE), screen.decode().replace("\r", "")
        finally:
            process.kill()
            os.close(terminal)


def at_terminal(*arguments, answers=(), **environment):
    """Keyword arguments are GAUSSCARD_ variables, as for `attempt`."""
    variables = {"pin": PIN, "admin_pin": ADMIN_PIN, **environment}
    variables = {f"GAUSSCARD_{name.upper()}": value for name, value in variables.items()}
    command = [sys.executable, "-m", "gausscard", *map(str, arguments)]
    return converse(command, answers, os.environ | variables)
