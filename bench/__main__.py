"""python -m bench [TOPIC ...] prints the benchmarks, or those that are named.

python -m bench --write runs all that the performance page shows, and rewrites it.
"""

import sys

from bench import _page
from bench._topics import TOPICS, measure


def main(arguments: list[str]) -> None:
    if arguments == ["--write"]:
        _page.write({topic: measure(topic) for topic in _page.topics()})
    elif unknown := set(arguments) - set(TOPICS):
        sys.exit(f"unknown benchmark {unknown.pop()!r}: choose from {', '.join(TOPICS)}")
    else:
        for topic in arguments or TOPICS:
            measure(topic)


if __name__ == "__main__":
    main(sys.argv[1:])
