"""python -m bench [TOPIC ...]"""

import importlib
import pkgutil
import sys

import bench

topics = [module.name for module in pkgutil.iter_modules(bench.__path__) if module.name[0] != "_"]
for topic in sys.argv[1:] or topics:
    if topic not in topics:
        sys.exit(f"unknown benchmark {topic!r}: choose from {', '.join(topics)}")
    print(f"\n== {topic}", flush=True)
    importlib.import_module(f"bench.{topic}").run()
