import inspect
from itertools import combinations
from pathlib import Path

import pytest

import spicinet
from spicinet.cli.main import _dispatch
from spicinet.methods.registry import method_options


def keywords(function):
    return inspect.signature(function).parameters


@pytest.mark.parametrize("name", ["cluster", "batch", "sweep", "robustness"])
def test_every_method_s_options_are_keywords(name):
    declared = {option.name for option in method_options()} | {"min_size", "max_size", "memory"}
    assert declared <= keywords(getattr(spicinet, name)).keys()


@pytest.mark.parametrize("name", spicinet.__all__)
def test_no_function_takes_just_any_keyword(name):
    if inspect.isfunction(function := getattr(spicinet, name)):
        assert all(each.kind is not each.VAR_KEYWORD for each in keywords(function).values())


@pytest.mark.parametrize("command", ["cluster", "enrich", "query", "cohesion"])
@pytest.mark.parametrize("ending", [".csv", ".json"])
def test_output_writes_the_command_s_file(tmp_path, monkeypatch, command, ending):
    monkeypatch.chdir(tmp_path)
    rows = (f"{a} {b} 0.9\n" for module in ("ABCDEF", "GHIJ") for a, b in combinations(module, 2))
    Path("network").write_text("".join(rows))
    Path("clusters").write_text("A\tB\tC\tD\tE\tF\nG\tH\tI\tJ\n")
    Path("genes").write_text("A\nB\nC\n")
    Path("sets").write_text("repair\t\tA\tB\tC\tD\tE\tF\ngrowth\t\tG\tH\tI\tJ\n")
    inputs, options = {
        "cluster": (["network"], {}),
        "enrich": (["clusters"], {"network": "network", "gmt": "sets"}),
        "query": (["genes"], {"clusters": "clusters", "network": "network"}),
        "cohesion": (["genes", "network"], {}),
    }[command]
    flags = [f"--{name}={value}" for name, value in options.items()]
    assert not _dispatch([command, *inputs, *flags, "-o", f"command{ending}"])
    getattr(spicinet, command)(*inputs, **options, output=f"function{ending}")
    assert Path(f"function{ending}").read_bytes() == Path(f"command{ending}").read_bytes()
    with pytest.raises(spicinet.SpicinetError, match="would replace an input"):
        getattr(spicinet, command)(*inputs, **options, output="network")


@pytest.mark.parametrize("wrong", [{"nodes": "100"}, {"edges": 1e3}, {"seed": None}])
def test_generate_takes_only_whole_numbers(tmp_path, wrong):
    with pytest.raises(spicinet.UsageError, match=f"`{next(iter(wrong))}=` must be a whole number"):
        spicinet.generate(**{"nodes": 100, **wrong}, output=tmp_path / "planted.tsv")
