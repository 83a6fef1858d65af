"""The saved runs of a study."""

import json
import os
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..saving.output_folder import OutputFolder, other_name
from ..saving.result_file import write_json

Saved = dict[str, Any]
RUNS = "runs"
MOST_BYTES_KEPT = 200_000_000
# Earlier releases saved these faults of a cluster as the run's own.
_CLUSTER_FAULTS = ("KilledWorker", "CommClosedError", "FutureCancelledError", "NoWorkerError")


class RunStore:
    """A file a run: a whole result, or the reason that there is none. Copies in memory outlive the folder."""

    def __init__(self, folder: OutputFolder) -> None:
        self._folder = folder
        self._copies: dict[str, bytes] = {}
        self._paths: dict[str, Path] = {}
        self._bytes_left = MOST_BYTES_KEPT

    def read(self, key: str) -> Saved | None:
        """None for a run that is still to do, which a damaged file is too."""
        if key in self._copies:
            return dict(json.loads(zlib.decompress(self._copies[key])))
        own = [self._folder.path / _name(key, failed) for failed in (False, True)]
        for path in [self._paths[key]] if key in self._paths else [own[0], other_name(own[0]), own[1]]:
            with suppress(OSError, ValueError):
                saved = json.loads(path.read_bytes())
                if _is_run(saved):
                    self._keep(key, saved, path)
                    return dict(saved)
        return None

    def write(self, key: str, saved: Saved) -> None:
        name = _name(key, saved["status"] == "failed")
        self._folder.write(name, partial(write_json, saved))
        self._keep(key, saved, self._folder.written.get(name))

    def restore(self) -> None:
        """Write again the results whose files have gone since."""
        for key in self._copies:
            gone = key not in self._paths or not os.path.isfile(self._paths[key])
            if gone and (saved := self.read(key)) and saved["status"] != "failed":
                self.write(key, saved)

    def _keep(self, key: str, saved: Saved, path: Path | None) -> None:
        if path is not None:
            self._paths[key] = path
        if key not in self._copies and (self._bytes_left > 0 or path is None):
            self._copies[key] = zlib.compress(json.dumps(saved).encode(), 1)
            self._bytes_left -= len(self._copies[key])


def _name(key: str, failed: bool) -> str:
    return f"{RUNS}/{key}{'.failed' * failed}.json"


def _is_run(saved: object) -> bool:
    return isinstance(saved, dict) and "status" in saved and not str(saved.get("error")).startswith(_CLUSTER_FAULTS)
