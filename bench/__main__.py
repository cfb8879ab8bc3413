"""python -m bench [TOPIC ...]"""

import pkgutil
import subprocess
import sys

import bench

topics = [module.name for module in pkgutil.iter_modules(bench.__path__) if module.name[0] != "_"]
for topic in sys.argv[1:] or topics:
    if topic not in topics:
        sys.exit(f"unknown benchmark {topic!r}: choose from {', '.join(topics)}")
    print(f"\n== {topic}", flush=True)
    # Each has a process of its own, so that none inherits another's memory.
    if subprocess.call([sys.executable, "-c", f"from bench.{topic} import run; run()"]):
        sys.exit(1)
