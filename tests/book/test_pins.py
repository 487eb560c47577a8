"""The pinned packages install on every Python that the README promises."""

import re
from importlib.metadata import distribution

from packaging.specifiers import SpecifierSet

from tools.notebooks import ROOT

PROMISED = [f"3.{minor}.{patch}" for minor in range(11, 15) for patch in range(25)]


def test_no_pin_excludes_a_promised_python():
    assert "Python 3.11 to 3.14" in (ROOT / "README.md").read_text("utf-8")
    text = (ROOT / "requirements.txt").read_text("utf-8")
    pins, excluded = re.findall(r"^([\w.-]+)==(\S+)$", text, re.M), {}
    assert len(pins) == text.count("==")
    for name, version in pins:
        installed = distribution(name)
        assert installed.version == version, f"Install the pins: {name} differs."
        allowed = SpecifierSet(installed.metadata.get("Requires-Python", ""))
        if refused := [python for python in PROMISED if python not in allowed]:
            excluded[name] = refused
    assert excluded == {}
