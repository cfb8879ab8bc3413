"""The measured sections of docs/reference/performance.md."""

import platform
import re
from pathlib import Path

from bench._programs import ROOT

PAGE = ROOT / "docs" / "reference" / "performance.md"


def write_section(topic: str, text: str) -> None:
    start, end = f"<!-- bench.{topic} -->", f"<!-- /bench.{topic} -->"
    before, _, rest = PAGE.read_text().partition(start)
    PAGE.write_text(f"{before}{start}\n{text}\n{end}{rest.partition(end)[2]}")


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    found = re.search(r"cpu family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.*)", text)
    return found.expand(r"\3 (family \1, model \2)") if found else platform.machine()


def ratio(value: float) -> str:
    return f"{value:.{1 if value >= 10 else 2}f}x"
