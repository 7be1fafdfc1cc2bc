// The clusters, as the page's JSON gives them. Weights and marks are unpacked only when they are shown.

// XML forbids these characters, so a drawing that held one could not be opened.
const printable = (words) => words.replace(/[\0-\x1f\ufffe\uffff]/g, "\ufffd");
const isSet = (bits, place) => Boolean(bits[place >> 3] & (128 >> (place & 7)));
const wholesOf = ([width, packed]) => new (width === 2 ? Uint16Array : Uint32Array)(bytesOf(packed).buffer);

function bytesOf(packed) {
  const letters = atob(packed),
    bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

const data = JSON.parse(byId("data").textContent);
const names = data.names.map(printable);
const terms = data.terms.map((term) => {
  const [id, title, aspect] = term.map(printable);
  // A gene set's first column is its name; its second may be anything.
  const [name, note] = aspect ? [title, `${aspect} ${id}`] : [id, title];
  return { name, note, words: `${id} ${title}`.toLowerCase() };
});

// Terms whose genes in a cluster have this Jaccard index say the same of it.
const SAME_GENES = 0.75;

class Cluster {
  context = 0;
  children = [];
  neighbours = new Map(); // to the mean weight between the two

  constructor(entry, index) {
    Object.assign(this, entry);
    this.index = index; // infinite if the table lists it only when it answers a question
    this.key = `${this.context} ${this.number}`;
    this.tested = "terms" in entry;
    this.size = entry.members.length;
    this.terms = (entry.terms ?? []).map(([term, p, total, marks]) => ({
      term: terms[term],
      p,
      total,
      marks,
    }));
    this.home = data.contexts?.[this.context].name;
    this.title = this.home ? `${this.home}, cluster ${this.number}` : `Cluster ${this.number}`;
  }

  // Whether each member has the term.
  marked(enriched) {
    const bits = enriched ? bytesOf(enriched.marks) : [];
    return this.members.map((_, i) => isSet(bits, i));
  }

  // Lists of terms, each led by its best.
  foldedTerms() {
    const groups = [];
    for (const enriched of this.terms) {
      const marked = this.marked(enriched);
      const count = (test) => marked.filter(test).length;
      const group = groups.find(
        ({ lead }) => count((has, i) => has && lead[i]) >= SAME_GENES * count((has, i) => has || lead[i]),
      );
      if (group) group.all.push(enriched);
      else groups.push({ lead: marked, all: [enriched] });
    }
    return groups.map(({ all }) => all);
  }

  // The modules that hold it, the outermost first.
  ancestors() {
    return this.holder ? [...this.holder.ancestors(), this.holder] : [];
  }

  isKin(other) {
    return this.ancestors().includes(other) || other.ancestors().includes(this);
  }

  // Its best term, or else a few members from the middle of its picture; the least typical come first there.
  label() {
    const start = Math.max(((this.shown ?? 0) - 3) >> 1, 0);
    const few = this.members.slice(start, start + 3).map((node) => names[node]);
    return this.terms[0]?.term.name ?? few.join(" ") + (this.size > 3 ? "…" : "");
  }

  // Among the first `shown` members. A level is the weight in hundredths of 10 ** decade.
  edges() {
    const bytes = bytesOf(this.weights),
      edges = [];
    for (let a = 1, at = 0; a < this.shown; a++)
      for (let b = 0; b < a; b++, at++) if (bytes[at]) edges.push({ a, b, level: bytes[at] - 1 });
    return edges.sort((one, other) => one.level - other.level);
  }

  weight(level) {
    return this.decade < -3
      ? (level * 10 ** (this.decade - 2)).toExponential(1)
      : (level * 10 ** (this.decade - 2)).toFixed(2 - (this.decade ?? 0));
  }

  densities() {
    const bytes = bytesOf(this.profile);
    return data.contexts.map((_, i) => (bytes[2 * i] + 256 * bytes[2 * i + 1]) / 1e4);
  }

  // The other clusters that share members, those with most first. Nesting is shown by itself.
  overlaps() {
    const own = new Set(this.members);
    return clusters
      .map((other) => ({
        other,
        shared: other === this ? [] : other.members.filter((node) => own.has(node)),
      }))
      .filter(({ other, shared }) => shared.length && !this.isKin(other))
      .sort((one, other) => other.shared.length - one.shared.length);
  }
}

const clusters = data.clusters.map((entry, index) => new Cluster(entry, index));
const byNumber = new Map(clusters.map((cluster) => [cluster.key, cluster]));
const addedNodes = new Set(data.added);
const shownName = (node) => (addedNodes.has(node) ? "+" : "") + names[node];

for (const cluster of clusters) {
  const numbered = (number) => byNumber.get(`${cluster.context} ${number}`);
  cluster.holder = numbered(cluster.parent);
  cluster.holder?.children.push(cluster);
  // The page gives each link once, at the later of its ends.
  for (const [number, weight] of cluster.links ?? []) {
    cluster.neighbours.set(numbered(number), weight);
    numbered(number).neighbours.set(cluster, weight);
  }
}

// One network's nodes, and the clusters of it that the table does not list. The page may lack either.
class Network {
  constructor(entry, context) {
    Object.assign(this, entry);
    this.context = context;
    this.name = data.contexts?.[context].name;
    this.bits = "present" in entry ? bytesOf(entry.present) : null;
    this.tested ??= this.nodes;
    this.background &&= bytesOf(this.background);
    this.made = new Map();
  }

  // Whether a test of a list counts this node.
  tests(node) {
    return this.has(node) && (!this.background || isSet(this.background, node));
  }

  has(node) {
    return !this.bits || isSet(this.bits, node);
  }

  *unlistedWith(isWanted) {
    if (!("sizes" in this)) return;
    const [sizes, members] = (this.unpacked ??= [this.sizes, this.members].map(wholesOf));
    for (let number = 1, start = 0; number <= sizes.length; start += sizes[number++ - 1]) {
      const end = start + sizes[number - 1];
      let at = start;
      while (at < end && !isWanted[members[at]]) at++;
      if (at === end) continue;
      if (!this.made.has(number)) {
        const entry = { number, context: this.context, members: [...members.subarray(start, end)] };
        this.made.set(number, new Cluster(entry, Infinity));
      }
      yield this.made.get(number);
    }
  }
}

const networks = data.networks.map((entry) => new Network(entry, entry.context ?? 0));

// From each cluster that has any of these nodes, listed or not, to those that it has.
function holdersOf(nodes) {
  const isWanted = new Uint8Array(names.length);
  for (const node of nodes) isWanted[node] = 1;
  const unlisted = nodes.size ? networks.flatMap((network) => [...network.unlistedWith(isWanted)]) : [];
  const hits = (cluster) => [cluster, cluster.members.filter((node) => isWanted[node])];
  return new Map([...clusters, ...unlisted].map(hits).filter(([, held]) => held.length));
}
