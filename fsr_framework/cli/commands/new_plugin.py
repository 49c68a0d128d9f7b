"""`fsr new-plugin`."""

import re
import tempfile
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template

import click

from fsr_framework.cli.console import say
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import registry

LAYOUT = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "sample.tsv": "sample.tsv",
    "language.py": "$package/__init__.py",
    "test_language.py": "tests/test_language.py",
}


@click.command("new-plugin")
@click.argument("name")
@click.option("--directory", type=click.Path(path_type=Path), default=".", help="Where to put it.")
def new_plugin(name: str, directory: Path) -> None:
    """Write a working package for a new language."""
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise InputError(f"{name!r} cannot name a language. Use small letters, digits and hyphens.")
    words = {
        "name": name,
        "package": "fsr_" + name.replace("-", "_"),
        "Class": re.sub("[-_]", "", name.title()) + "Patterns",
    }
    if name in registry().languages or find_spec(words["package"]):
        raise InputError(f"The name {name!r} is taken by an installed plugin. Choose another.")
    target = directory / f"fsr-{name}"
    if target.exists():
        raise InputError(f"{target} exists already. Remove it, or choose another name.")
    try:
        with tempfile.TemporaryDirectory(dir=directory) as scratch:
            for source, place in LAYOUT.items():
                text = files(__package__).joinpath("template", f"{source}.in").read_text("utf-8")
                path = Path(scratch, "new", Template(place).substitute(words))
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(Template(text).substitute(words), "utf-8")
            Path(scratch, "new").rename(target)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}. Check --directory.") from error
    say(
        [
            f"Wrote {target}. Try it, then edit {words['package']}/__init__.py:",
            f"  cd {target}",
            '  pip install -e ".[test]" && pytest',
            f"  fsr explain {name} sample.tsv",
        ]
    )
