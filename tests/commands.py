"""Runs the command line as a user would."""

import json
import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "cellwright"]


def cli(*arguments, cwd=None, status=0):
    done = subprocess.run([*COMMAND, *map(str, arguments)], cwd=cwd, capture_output=True, text=True, timeout=300)
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def cli_json(*arguments, **more):
    return json.loads(cli(*arguments, "--json", **more).stdout)


def wait_for(condition, seconds=120):
    """The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found
