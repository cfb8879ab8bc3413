import subprocess

from support.cbuild import build


def test_curves_are_shared_found_by_value_and_bounded():
    assert subprocess.run([build("curve-cache-test")]).returncode == 0
