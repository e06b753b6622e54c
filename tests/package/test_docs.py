import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from mesa_tipping.cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = {
    str(page.relative_to(ROOT)): page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


@pytest.mark.manual
@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if blocks(text, "python")])
def test_a_pages_code_runs(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(PAGES[page], "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_commands_and_flags_in_the_docs_exist():
    scripts = "\n".join(each for text in PAGES.values() for each in blocks(text, "sh"))
    uses = re.findall(r"mesa-tipping ([a-z][\w-]*)([^\n&|#]*)", scripts.replace("\\\n", " "))
    assert len(uses) > 10
    for name, rest in uses:
        options = main.get_command(click.Context(main), name).params
        known = {"--help", *(flag for each in options for flag in each.opts + each.secondary_opts)}
        assert set(re.findall(r"(?<=\s)--[a-z][\w-]*", rest)) <= known, (name, rest)


def test_the_readmes_links_lead_somewhere():
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES["README.md"])
    assert targets
    assert [each for each in targets if not (ROOT / each).exists()] == []
