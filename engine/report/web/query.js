// What the reader has typed, pasted and filtered by, as nodes and clusters.

const lowerNames = names.map((name) => name.toLowerCase());
const wordsOf = (phrase) => phrase.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
const hasAll = (phrase, words) => words.length > 0 && words.every((word) => phrase.includes(word));

// The search is for a gene, a part of a name, or a term. Each of it, the list and the filters narrows the rest.
class Query {
  constructor({ search, context, kind }, list) {
    this.typed = search.trim();
    this.list = list;
    this.context = contexts.find(({ name }) => name === context);
    this.kind = kinds.includes(kind) ? kind : null;
    this.narrows = Boolean(this.typed || list);
    this.genes = new Set(this.typed ? nodesNamed(this.typed) : []);
    this.holders = holdersOf(this.genes);
    const phrase = this.typed.toLowerCase();
    this.partly = lowerNames.map((name) => Boolean(phrase) && name.includes(phrase));
    this.words = wordsOf(phrase);
    // The gene TRIO is no part of "calcitriol".
    const searched = (term) => (this.genes.size ? wordsOf(term.words) : term.words);
    this.terms = new Set(terms.filter((term) => hasAll(searched(term), this.words)));
  }

  seeks(node) {
    return this.genes.has(node) || Boolean(this.list?.nodes.has(node));
  }

  // The term that was searched for, or else the cluster's best.
  termOf(cluster) {
    return cluster.terms.find(({ term }) => this.terms.has(term)) ?? cluster.terms[0];
  }

  found() {
    const candidates = this.list?.results.keys() ?? new Set([...clusters, ...this.holders.keys()]);
    const matches = (cluster) =>
      this.holders.has(cluster) ||
      this.terms.has(this.termOf(cluster)?.term) ||
      cluster.members.some((node) => this.partly[node]);
    return [...candidates].filter(
      (cluster) =>
        (!this.context || cluster.isIn(this.context)) &&
        (!this.kind || cluster.kinds.includes(this.kind)) &&
        (!this.typed || matches(cluster)),
    );
  }

  // For each network, the gene's smallest cluster or the list's best, or else why there is none.
  places() {
    const [nodes, held] = this.genes.size ? [this.genes, this.holders] : [this.list.nodes, this.list.results];
    const rank = (cluster) => (this.genes.size ? cluster.size : held.get(cluster).log);
    const byContext = grouped(held.keys(), (cluster) => cluster.context);
    return networks.map((network) => {
      const [cluster] = byContext.get(network.context)?.sort((a, b) => rank(a) - rank(b)) ?? [];
      const isThere = [...nodes].some((node) => network.has(node));
      const isSure = network.bits && "sizes" in network;
      const state = cluster ? "clustered" : !isThere ? "absent" : isSure ? "unclustered" : "unsure";
      return { network, cluster, state };
    });
  }
}
