"""Finds the benchmarks, and runs each in a process of its own."""

import contextlib
import importlib
import io
import multiprocessing
import pkgutil
from concurrent.futures import ProcessPoolExecutor

import bench
from bench._summary import Headline

TOPICS = [module.name for module in pkgutil.iter_modules(bench.__path__) if module.name[0] != "_"]


def _run(topic: str) -> tuple[str, list[Headline]]:
    """A topic's `run` prints its tables, and may return rows for the summary."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        headlines = importlib.import_module(f"bench.{topic}").run()
    return printed.getvalue().strip(), headlines or []


def measure(topic: str) -> tuple[str, list[Headline]]:
    """In a new process, so that no topic inherits another's memory."""
    print(f"\n== {topic}", flush=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        text, headlines = process.submit(_run, topic).result()
    print(text, flush=True)
    return text, headlines
