"""Builds real wheels, and runs them outside the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from fsr_framework.testing import RULES

ROOT = Path(__file__).parents[2]
MOTIFS = ROOT / "examples" / "fsr-motifs"


def unpack_wheel(project, site):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", site]
    subprocess.run(build, cwd=project, check=True, capture_output=True)
    [wheel] = site.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
        return archive.namelist()


def run(site, *words, cwd):
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_wheel_holds_each_plugin_as_its_own_package(tmp_path):
    names = unpack_wheel(ROOT, tmp_path)
    packages = {name.split("/")[0] for name in names if ".dist-info" not in name}
    assert packages == {"fsr_framework", *(each.name for each in (ROOT / "plugins").glob("fsr_*"))}
    assert {
        "fsr_framework/output/report.js",
        "fsr_framework/cli/commands/template/sample.tsv.in",
    } <= set(names)


def test_a_new_plugin_passes_its_own_tests(fsr_command, tmp_path):
    fsr_command("new-plugin", "word-parts")
    project, site = tmp_path / "fsr-word-parts", tmp_path / "site"
    unpack_wheel(project, site)
    assert f"{len(RULES) + 2} passed" in run(
        site, sys.executable, "-m", "pytest", "-q", cwd=project
    )
    assert "exists already" in fsr_command("new-plugin", "word-parts", code=2).stderr


@pytest.mark.parametrize("name", ["../up", "itemsets", "framework", "bootstrap", "Two Words"])
def test_unusable_names_are_refused(fsr_command, tmp_path, name):
    fsr_command("new-plugin", name, code=2)
    assert not list(tmp_path.iterdir())


def test_the_tutorials_language_is_short_and_gets_its_flags(tmp_path):
    assert len((MOTIFS / "fsr_motifs.py").read_text().splitlines()) <= 40
    unpack_wheel(MOTIFS, tmp_path)
    command = Path(sys.executable).with_name("fsr")
    assert "--flat" in run(tmp_path, command, "mine", "motifs", "--help", cwd=tmp_path)
