"""Puts the C library into the wheel. Cargo builds it, unless VISEARCH_LIBRARY names one that is built."""

import json
import os
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class LibraryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = os.environ.get("VISEARCH_LIBRARY") or build(Path(self.root).parent / "Cargo.toml")
        build_data["force_include"][library] = "visearch/libvisearch.so"
        # Any Python can load it, as it is no extension module.
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["pure_python"] = False


def build(manifest: Path) -> str:
    command = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    try:
        built = subprocess.run([*command, "--manifest-path", manifest], stdout=subprocess.PIPE, check=True)
    except FileNotFoundError:
        raise SystemExit("visearch is built with Rust, but `cargo` is not on the PATH") from None
    artifacts = (json.loads(line) for line in built.stdout.splitlines())
    library = next(found for found in artifacts if "cdylib" in found.get("target", {}).get("kind", []))
    return str(next(name for name in library["filenames"] if name.endswith((".so", ".dylib"))))
