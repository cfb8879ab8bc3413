"""python -m bench [--write] [TOPIC ...]

--write runs the topics that have a section on the performance page, and has them rewrite it.
"""

import pkgutil
import subprocess
import sys

import bench

topics = [module.name for module in pkgutil.iter_modules(bench.__path__) if module.name[0] != "_"]
write = "--write" in sys.argv
written = ["kernels", "pyca", "library", "mechanisms"]
chosen = [word for word in sys.argv[1:] if word != "--write"]
for topic in chosen or (written if write else topics):
    if topic not in topics:
        sys.exit(f"unknown benchmark {topic!r}: choose from {', '.join(topics)}")
    print(f"\n== {topic}", flush=True)
    # Each has a process of its own, so that none inherits another's memory.
    call = "run(write=True)" if write and topic in written else "run()"
    if subprocess.call([sys.executable, "-c", f"from bench.{topic} import run; {call}"]):
        sys.exit(1)
