"""Times the reading of large workbooks: `python reading.py [PYTHON ...]`, with the interpreter of each version."""

import subprocess
import sys
import tempfile
from pathlib import Path

from openpyxl import Workbook

SIZES = (25_000, 50_000, 100_000)
STEPS = 5
# Imports are left out of the time, and each reading has a process of its own.
READER = """
import sys, time
import openpyxl, psutil
from cellwright import read

def peak():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)

before, start = psutil.Process().memory_info().rss, time.process_time()
shop = read(sys.argv[1])
print(time.process_time() - start, (peak() - before) / 2**20, len(shop.rows("operations")))
"""


def save_workbook(path, operations):
    book = Workbook(write_only=True)
    sheet = book.create_sheet("operations")
    sheet.append(["part", "step", "machine", "time"])
    for at in range(operations):
        sheet.append([f"P{at // STEPS}", 10 * (at % STEPS + 1), f"M{at * 7 % 199}", (at * 13 % 997 + 1) / 8])
    sheet = book.create_sheet("demand")
    sheet.append(["part", "quantity"])
    for part in range(operations // STEPS):
        sheet.append([f"P{part}", part % 500 + 1])
    book.save(path)


def main(interpreters=()):
    print("| interpreter | operations | CPU seconds | operations a second | added memory, MB |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            path = Path(folder) / f"{size}.xlsx"
            save_workbook(path, size)
            for python in interpreters or [sys.executable]:
                command = [Path(python).absolute(), "-c", READER, path]
                output = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True).stdout
                seconds, memory, rows = map(float, output.split())
                assert rows == size
                print(f"| {python} | {size:,} | {seconds:.2f} | {size / seconds:,.0f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
