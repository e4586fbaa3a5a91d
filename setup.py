"""Builds the Python package's extension with the project's CMake. CMAKE_ARGS may hold further options."""

import contextlib
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent
NEEDS = "g++ cmake make libtbb-dev libssl-dev libeigen3-dev pybind11-dev python3-dev"


def job_count() -> int:
    """One for each core, as far as there are 2 GB for each."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(1, min(len(os.sched_getaffinity(0)), memory // 2_000_000_000))


def tell(sentence: str) -> None:
    """pip hides a build's output unless it is given -v, so this also goes straight to the terminal."""
    print(sentence, file=sys.stderr)
    with contextlib.suppress(OSError), open("/dev/tty", "w") as terminal:
        print(sentence, file=terminal)


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        build = Path(self.build_temp).resolve()
        options = ["-DAGENTS_PLUGINS=python", "-DAGENTS_INSTALL=OFF", "-DBUILD_SHARED_LIBS=OFF",
                   "-DAGENTS_WITH_CAF=auto", f"-DPython_EXECUTABLE={sys.executable}"]
        if importlib.util.find_spec("pybind11"):
            import pybind11

            options.append(f"-DCMAKE_PREFIX_PATH={Path(pybind11.__file__).parent}")
        options += shlex.split(os.environ.get("CMAKE_ARGS", ""))
        # The cache may name another interpreter, or a build environment that is gone.
        configure = ["cmake", "--fresh", "-S", str(ROOT), "-B", str(build), *options]
        if not shutil.which("cmake") or subprocess.run(configure).returncode != 0:
            sys.exit(f"CMake could not set up the build. On Debian it needs: apt install {NEEDS}")
        if "AGENTS_FOUND_CAF:INTERNAL=\n" in (build / "CMakeCache.txt").read_text():
            tell("eigenagents: CAF was not found, so this build has no `actors` or `blocks` engine. All else works.")
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(job_count())
        subprocess.run(["cmake", "--build", str(build), "--parallel", jobs], check=True)
        module = Path(self.get_ext_fullpath(extension.name))
        module.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(build / "python" / "eigenagents" / module.name, module)


setup(
    version=re.findall(r"project\(agents VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
    ext_modules=[Extension("eigenagents._core", [])],
    cmdclass={"build_ext": BuildWithCMake},
    options={"build": {"build_base": "build/pip"}},
)
