"""Benchmark results as Markdown, ready for the docs."""

import os
import platform


def print_machine():
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")


def print_table(title, heads, rows):
    print(f"\n## {title}\n")
    for cells in (heads, ["---"] * len(heads)):
        print(f"| {' | '.join(cells)} |")
    for cells in rows:
        print(f"| {' | '.join(cells)} |", flush=True)
