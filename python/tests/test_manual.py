"""The Python that the manual shows is run, and prints what its comments say."""

import re
import subprocess
import sys

import pytest
from harness import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/cluster.md"])
def test_the_examples_of_a_page_print_what_they_say(page, tmp_path):
    script = "\n".join(re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE))
    expected = re.findall(r"^ *print\(.*\)  # (.*)$", script, re.MULTILINE)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert expected and done.stdout.splitlines() == expected
