"""The benchmarks are not run here, but they must keep up with the names that they use."""

import subprocess
import sys

from support.needs import ROOT

IMPORT_ALL = """
import importlib
from bench import _page, _topics
assert _page.topics() and set(_page.topics()) <= set(_topics.TOPICS)
for topic in _topics.TOPICS:
    assert callable(importlib.import_module(f"bench.{topic}").run)
"""


def test_each_benchmark_imports():
    subprocess.run([sys.executable, "-c", IMPORT_ALL], cwd=ROOT, check=True)
