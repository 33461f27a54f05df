"""Has CMake build the compiled part of the Python package. All else is in pyproject.toml."""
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
# Not build/, which holds the C++ build.
BUILD = f"build-{sys.implementation.cache_tag}"


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if shutil.which("cmake") is None:
            sys.exit("Building mrfcut needs CMake and some C++ libraries, which docs/python.md lists.")
        subprocess.check_call(["cmake", "-S", str(ROOT), "-B", BUILD, "-DCMAKE_BUILD_TYPE=Release",
                               "-DMRFCUT_PYTHON=ON", "-DBUILD_TESTING=OFF",
                               f"-DPython3_EXECUTABLE={sys.executable}",
                               *shlex.split(os.environ.get("CMAKE_OPTIONS", ""))])
        jobs = os.environ.get("JOBS") or str(os.cpu_count() or 1)
        subprocess.check_call(["cmake", "--build", BUILD, "--target", "mrfcut_python", "--parallel", jobs])
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(Path(BUILD, "python", "mrfcut", target.name), target)


setup(version=re.findall(r"project\(mrfcut VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      ext_modules=[Extension("mrfcut._core", sources=[])],
      cmdclass={"build_ext": BuildWithCMake},
      options={"build": {"build_base": f"{BUILD}/setuptools"}})
