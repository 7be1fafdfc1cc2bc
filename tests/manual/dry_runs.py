"""What the manual shows and no test can run, with the reason, and the check that it gets instead."""

import argparse
import re
import shlex
import subprocess
import sys
import tomllib
from importlib import import_module
from unittest import mock

import pytest
from manual.pages import ROOT


def check_extras(command):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for extras in re.findall(r"\[(.*?)\]", command):
        assert set(extras.split(",")) <= set(project["optional-dependencies"]), command


def check_targets(command):
    words = shlex.split(command, comments=True)
    subprocess.run(["make", "-n", *words[1:]], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


class Parsed(Exception):
    pass


def check_benchmark(command):
    """Stops the script as soon as its parser has accepted the arguments."""
    _, _, name, *arguments = shlex.split(command, comments=True)
    with mock.patch.object(sys, "path", [str(ROOT), *sys.path]):
        script = import_module(name)
    if arguments and not arguments[0].isupper():  # a placeholder
        parse = argparse.ArgumentParser.parse_args

        def stop(parser, *_):
            parser.allow_abbrev = False
            raise Parsed(parse(parser, arguments))

        assert "argparse" in vars(script), f"{name} takes no arguments"
        with mock.patch.object(argparse.ArgumentParser, "parse_args", stop), pytest.raises(Parsed):
            script.main()


NOT_RUN = [
    (r"pip install ", "it downloads packages; `make install-check` installs the project", check_extras),
    (r"make ", "it installs packages, or runs these tests", check_targets),
    (r"python -m bench\.", "it takes up to an hour, and public data or other programs", check_benchmark),
]


def dry_run(code):
    """Checks the code if it is on the list, and says whether it was."""
    for pattern, _, check in NOT_RUN:
        if re.match(pattern, code):
            check(code)
            return True
    return False
