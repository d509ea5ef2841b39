"""The code that a result depends on: its digest, and the check that a worker has the same."""

import functools
import importlib
import platform
from dataclasses import dataclass, field
from importlib import metadata

import arena
import arena.contracts.autoregression  # With the next, so that no part of a fit is read later.
import arena.contracts.simulation
from arena.errors import ArenaError, cause
from arena.registry.code_files import Home, locate
from arena.registry.plugin_files import PluginFile

NO_PART_IN_RESULTS = ("cli", "report", "scaffold", "testing")
"""Every other folder of Arena is in the keys, so that a new one cannot be forgotten."""


@dataclass
class Code:
    """What a worker must have: packages by digest, libraries by version, and files to load.

    It imports the `packages`. What these have `imported` may be wanted only later, or never.
    """

    packages: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    files: dict[str, PluginFile] = field(default_factory=dict)
    imported: dict[str, str] = field(default_factory=dict)

    @property
    def identity(self) -> str:
        parts = (self.packages.items(), self.versions.items(), self.files, self.imported.items())
        return repr([sorted(part) for part in parts])

    def install(self) -> None:
        """Load the files, and refuse to go on where anything differs from what is expected."""
        found = {name: version_of(name) for name in self.versions}
        for name, expected in self.versions.items():
            if found[name] != expected:
                raise ArenaError(f"it has {name} {found[name]}, and this run {expected}")
        for name, file in self.files.items():
            if file.load().__name__ != name:
                raise ArenaError(
                    f"its plugin code differs from this run's, in {file.path}'s imports"
                )
        for name in self.packages:
            try:
                importlib.import_module(name)
            except (Exception, SystemExit) as error:
                raise ArenaError(f"it cannot import {name} ({cause(error)})") from error
        for name, expected in (self.packages | self.imported).items():
            if (home := locate(name)) is None:
                raise ArenaError(f"it cannot find {name}")
            if digest_of(home) != expected:
                raise ArenaError(
                    "its Arena differs from this run's (restart Python if it has been updated)"
                    if name == "arena"
                    else f"its plugin code differs from this run's, in {name}"
                )


def digest_of(home: Home) -> str:
    return home.digest(NO_PART_IN_RESULTS if home.name == "arena" else ())


@functools.cache
def first_digest_of(home: Home) -> str:
    """What this process runs of a package that it has imported, whatever is edited afterwards."""
    return digest_of(home)


@functools.cache
def version_of(library: str) -> str:
    if library == "arena":
        return arena.__version__
    if library == "python":
        return ".".join(platform.python_version_tuple()[:2])
    try:
        # Only the head: parsing SciPy's whole metadata takes longer than a small race.
        text = metadata.distribution(library).read_text("METADATA") or ""
    except metadata.PackageNotFoundError:
        return "absent"
    versions = (line for line in text[:4000].splitlines() if line.startswith("Version:"))
    return next(versions, "").removeprefix("Version:").strip() or metadata.version(library)
