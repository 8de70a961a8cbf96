"""The part of the build that pyproject.toml cannot state."""

import shutil

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

# "adapters" is another project's name on PyPI.
FOLDERS = {"streaming_ep": "streaming_ep", "streaming_ep_adapters": "adapters"}


class FreshBuild(build_py):
    """setuptools keeps modules in build/ after they have moved, and would pack them into the wheel."""

    def run(self):
        shutil.rmtree(self.build_lib, ignore_errors=True)
        super().run()


setup(
    cmdclass={"build_py": FreshBuild},
    package_dir=FOLDERS,
    packages=[*FOLDERS, *(f"{name}.{inner}" for name in FOLDERS for inner in find_packages(FOLDERS[name]))],
)
