"""The examples that end each `--help`. Each can run on what those above it wrote."""

from __future__ import annotations

_FISH = "~/.config/fish/completions"
EXAMPLES = (
    "spicinet generate --nodes 500 -o network.tsv --modules complexes.txt",
    "spicinet generate --nodes 5000 --edges 50000 -o sparse.tsv.gz",
    "spicinet cluster network.tsv -o clusters.txt",
    "spicinet cluster expression.tsv.gz --coexpression pearson --algorithm modules -o modules.json",
    "spici -i network.tsv -o strict.txt -d 0.7 -s 3",
    "spicinet ingest network.tsv -o network.spn --memory 512M",
    "spicinet ingest expression.tsv.gz --coexpression pearson --power 6 -o coexpression.spn",
    "spicinet info network.tsv",
    "spicinet verify network.spn",
    "spicinet export network.spn -o network.parquet",
    "spicinet export network.tsv --clusters clusters.txt --only 1-3 -o largest.graphml",
    "spicinet evaluate clusters.txt --network network.tsv --reference complexes.txt",
    "spicinet evaluate clusters.txt --network network.tsv --obo go-basic.obo --gaf sgd.gaf.gz",
    "spicinet enrich clusters.txt --network network.tsv --obo go-basic.obo --gaf sgd.gaf.gz -o terms.csv",
    "spicinet enrich clusters.txt --network network.tsv --gmt pathways.gmt",
    "spicinet eigengenes modules.json --expression expression.tsv.gz --traits traits.tsv -o eigengenes",
    "spicinet compare clusters.txt complexes.txt --matches matches.csv",
    "spicinet sweep network.tsv --density 0.3,0.5,0.7 --reference complexes.txt -o sweep.tsv",
    "spicinet robustness --reference complexes.txt --algorithm spici,mcl --repeats 1 -o noise.tsv",
    "spicinet batch networks/ -o study",
    "spicinet specific study -o specific.txt",
    "spicinet specific study --conserved -o conserved.txt",
    "spicinet atlas study",
    "spicinet query genes.txt --clusters clusters.txt --network network.tsv",
    "spicinet query genes.txt --batch study -o hits.csv",
    "spicinet cohesion genes.txt networks/",
    "spicinet rank genes.txt network.tsv --top 20",
    "spicinet report clusters.txt --network network.tsv -o report.html",
    "spicinet report study -o study.html",
    "spicinet plot cluster clusters.txt --network network.tsv --number 2 -o cluster.pdf",
    "spicinet plot sweep sweep.tsv -o sweep.svg",
    "spicinet plot robustness noise.tsv -o noise.png",
    "spicinet completion bash > ~/.spicinet.bash && echo '. ~/.spicinet.bash' >> ~/.bashrc",
    """spicinet completion zsh > ~/.spicinet.zsh && echo 'eval "$(<~/.spicinet.zsh)"' >> ~/.zshrc""",
    f"mkdir -p {_FISH} && spicinet completion fish > {_FISH}/spicinet.fish",
)
_A_FIRST_RUN = ("spicinet generate", "spicinet cluster", "spicinet report")


def examples_of(program: str) -> list[str]:
    if program == "spicinet":
        return [examples_of(command)[0] for command in _A_FIRST_RUN]
    return [example for example in EXAMPLES if f"{program} " in example]
