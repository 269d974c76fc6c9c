import doctest
import pkgutil
from importlib import import_module

import pytest

import maxplus

PACKAGES = [maxplus, import_module("maxplus.rules"), import_module("maxplus.codegen")]
MODULES = {
    module.name
    for package in PACKAGES
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
}
EXAMPLES = [
    found
    for name in sorted(MODULES)
    for found in doctest.DocTestFinder().find(import_module(name))
    if found.examples
]


@pytest.mark.parametrize("example", EXAMPLES, ids=[example.name for example in EXAMPLES])
def test_docstring_example(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.DocTestRunner().run(example).failed == 0
