#!/usr/bin/env bash
# Usage: check_installs.sh PYTHON INSTALL...
# Makes each install in an empty environment outside the checkout, and runs the main job there. Every install must
# write the same results. An install is one of:
#   3.N     the wheel in dist/ on that Python, from the path, pyenv or micromamba; skipped where none has it
#   lowest  the wheel on PYTHON, with the lowest versions of the dependencies that pyproject.toml allows
#   git     the committed checkout, compiled on PYTHON
set -euo pipefail
shopt -s inherit_errexit
python=$("$1" -c 'import sys; print(sys.executable)')
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

find_python() {
    PYENV_VERSION=$1 "python$1" -c 'import sys; print(sys.executable)' 2>/dev/null ||
        { micromamba create -q -y -p "$work/$1" -c conda-forge "python=$1" >&2 && echo "$work/$1/bin/python"; }
}

lowest_versions() {
    "$python" - "$checkout/pyproject.toml" <<'END'
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    dependencies = tomllib.load(file)["project"]["dependencies"]
print(*(each.replace(">=", "==").replace(" ", "") for each in dependencies))
END
}

install() {
    "$1" -m venv venv
    venv/bin/pip install -q --no-compile --only-binary :all: "${@:2}"
}

# Nothing but the environment is on the path, so no compiler is. A library's warning counts as a failure.
run() {
    env -i PATH="$work/venv/bin" HOME="$work" TMPDIR="$work" "$@" 2>stderr && ! test -s stderr ||
        { echo "failed: $*" | cat - stderr >&2; return 1; }
}

# It loads each dependency.
main_job() {
    printf 'a\tb\t1\nb\tc\t1\na\tc\t0.9\n' >triangle.tsv
    test "$(run spicinet cluster triangle.tsv -q)" = "$(printf 'a\tb\tc')"
    mkdir networks results
    run spicinet generate -q --nodes 600 -o networks/global.tsv.gz --modules results/planted.txt
    run spicinet generate -q --nodes 600 --seed 1 -o networks/liver.dab
    run spicinet cluster -q networks/global.tsv.gz --memory 512M -o results/clusters.txt
    test -s results/clusters.txt
    run spicinet ingest -q networks/global.tsv.gz -o global.spn
    run spicinet export -q global.spn -o global.parquet
    run spicinet export -q global.spn -o global.tsv
    run spicinet export -q global.spn -o global.tsv.zst
    for network in global.spn global.parquet global.tsv.zst; do
        run spicinet cluster -q $network | cmp - results/clusters.txt
    done
    run spicinet cluster -q global.tsv --where 'weight > 0.5' --algorithm mcl -o results/mcl.txt
    run spici -i networks/global.tsv.gz -o results/spici.txt >/dev/null
    run spicinet compare -q results/clusters.txt results/planted.txt -o results/agreement.tsv
    run spicinet batch -q networks -o study >/dev/null
    run spicinet specific -q study --global global -o results/specific.txt
    run spicinet report -q study -o study.html
    run spicinet completion bash >completion.bash
    run python -c 'import psutil, tqdm'
    run python -c 'from importlib.util import find_spec; assert not (find_spec("engine") or find_spec("ingest"))'
}

for name in "${@:2}"; do
    case $name in
    git) install "$python" "git+file://$checkout" ;;
    lowest) install "$python" "$checkout"/dist/spicinet-*.whl $(lowest_versions) ;;
    *)
        other=$(find_python "$name") || { echo "SKIPPED: there is no Python $name"; continue; }
        install "$other" "$checkout"/dist/spicinet-*.whl
        ;;
    esac
    mkdir job
    (cd job; main_job)
    test -d expected || cp -R job/results expected
    diff -r expected job/results
    echo "installs and runs the main job: $name ($(venv/bin/python --version))"
    rm -rf venv job
done
test -d expected
