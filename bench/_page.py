"""Writes the measured sections of the performance page, and its chart."""

import platform
import re
from collections.abc import Mapping
from pathlib import Path

from bench._programs import ROOT, output_of
from bench._summary import Headline, summary_chart, summary_table

PAGE = ROOT / "docs" / "reference" / "performance.md"
SECTION = re.compile(r"(<!-- bench\.(\w+) -->\n).*?(<!-- /bench\.\2 -->)", re.DOTALL)


def topics() -> list[str]:
    return [found[2] for found in SECTION.finditer(PAGE.read_text()) if found[2] != "summary"]


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    found = re.search(r"cpu family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.*)", text)
    processor = found.expand(r"\3 (family \1, model \2)") if found else platform.machine()
    openssl = " ".join(output_of("openssl", "version").split()[:2])
    softhsm = output_of("softhsm2-util", "--version").strip()
    return (
        f"Measured on {processor}, with {platform.system()}, "
        f"Python {platform.python_version()}, {openssl} and SoftHSM2 {softhsm}."
    )


def write(results: Mapping[str, tuple[str, list[Headline]]]) -> None:
    headlines = [headline for _, found in results.values() for headline in found]
    texts = {topic: text for topic, (text, _) in results.items()}
    texts["summary"] = f"{summary_table(headlines)}\n\n{machine()}"
    PAGE.write_text(SECTION.sub(lambda m: f"{m[1]}{texts[m[2]]}\n{m[3]}", PAGE.read_text()))
    PAGE.with_suffix(".svg").write_text(summary_chart(headlines))
