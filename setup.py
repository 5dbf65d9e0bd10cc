"""Builds the native modules, and ships the kernels and default tuning inside the package."""

from setuptools import find_packages, setup

setup(
    packages=find_packages(include=["hetero*"]),
    package_data={"hetero": ["py.typed"]},
    cffi_modules=["csrc/graph/build.py:builder"],
)
