// The networks and clusters, as the page's JSON gives them. Weights and marks are unpacked only when shown.

// XML forbids these characters, so a drawing that held one could not be opened.
const printable = (words) => words.replace(/[\p{Cc}\ufffe\uffff]/gu, "\ufffd");
const isSet = (bits, place) => Boolean(bits[place >> 3] & (128 >> (place & 7)));
const wholesOf = ([width, packed]) => new (width === 2 ? Uint16Array : Uint32Array)(bytesOf(packed).buffer);

function bytesOf(packed) {
  const letters = atob(packed),
    bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

const data = JSON.parse(byId("data").textContent);
const isBatch = Boolean(data.contexts);
const names = data.names.map(printable);
const addedNodes = new Set(data.added);
const shownName = (node) => (addedNodes.has(node) ? "+" : "") + names[node];
const terms = data.terms.map((term) => {
  const [id, title, aspect] = term.map(printable);
  // A gene set's first column is its name; its second may be anything.
  const [name, note] = aspect ? [title, `${aspect} ${id}`] : [id, title];
  const words = `${id} ${title}`.toLowerCase();
  return { name, note, words: words.replace(/(\w+)tic\b/g, "$& $1sis") }; // apoptosis finds "apoptotic process"
});
const contexts = (data.contexts ?? []).map((context, place) => ({
  ...context,
  place,
  label: printable(context.name) + (context.isGlobal ? " (global)" : ""),
}));

const FAMILIES = data.contexts?.length; // they are held as the clusters of one more network, which has every node
const PRESENCE = ["present", "loose", "absent"];

// Terms whose genes in a cluster have this Jaccard index say the same of it.
const SAME_GENES = 0.75;

class Cluster {
  kinds = [];
  groups = []; // in which a family is stronger, each with its adjusted p
  children = [];

  constructor(entry, isListed) {
    Object.assign(this, entry);
    this.isListed = isListed; // or else the table has it only in answer to a question
    this.home = contexts[this.context];
    this.isFamily = this.context === FAMILIES;
    const noun = this.isFamily ? "Family" : "Cluster";
    this.key = (this.home ? `${this.home.name}/` : this.isFamily ? "F" : "") + this.number;
    this.shortTitle = `${noun} ${this.number}`;
    this.title = this.home ? `${this.home.label}, cluster ${this.number}` : this.shortTitle;
    if (this.isFamily) this.kinds = ["family"];
    this.size = entry.members.length;
    this.tested = "terms" in entry;
    this.terms = (entry.terms ?? []).map(([term, p, total, marks]) => ({
      term: terms[term],
      p,
      total,
      marks,
    }));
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

  // Whether one of the two holds the other.
  isKin(other) {
    const [small, large] = [this, other].sort((a, b) => a.size - b.size);
    large.memberSet ??= new Set(large.members);
    return this.context === other.context && small.members.every((node) => large.memberSet.has(node));
  }

  // Its best term, or else a few members from the middle of its picture; the least typical come first there.
  label() {
    const start = Math.max(((this.shown ?? 0) - 3) >> 1, 0);
    const few = this.members.slice(start, start + 3).map((node) => names[node]);
    return this.terms[0]?.term.name ?? few.join(" ") + (this.size > 3 ? "…" : "");
  }

  // Among the first `shown` members. A level is the weight in hundredths of 10 ** decade.
  edges() {
    const bytes = bytesOf(this.weights ?? ""),
      edges = [];
    for (let a = 1, at = 0; a < this.shown; a++)
      for (let b = 0; b < a; b++, at++) if (bytes[at]) edges.push({ a, b, level: bytes[at] - 1 });
    return edges.sort((one, other) => one.level - other.level);
  }

  weight(level) {
    const weight = level * 10 ** (this.decade - 2);
    return this.decade < -3 ? weight.toExponential(1) : weight.toFixed(2 - this.decade);
  }

  // From other listed clusters to the mean weight between the two. Only the heaviest may be on the page.
  neighbours() {
    const [, numbers, weights] = this.links ?? [0, "", ""];
    const [others, means] = [wholesOf([4, numbers]), new Float32Array(bytesOf(weights).buffer)];
    const { byNumber } = networkAt.get(this.context);
    return new Map([...others].map((number, i) => [byNumber.get(number), means[i]]));
  }

  // For each network, a module's density or a family's strength, and a family's state.
  measures() {
    const [values, states] = [wholesOf([2, this.profile]), bytesOf(this.states ?? "")];
    return contexts.map((_, i) => ({ value: values[i] / 1e4, state: PRESENCE[states[i]] }));
  }

  isIn(context) {
    return this.states ? this.measures()[context.place].state === "present" : this.home === context;
  }

  // Every cluster that shares members, with those members, but for the ones shown as above or below it.
  overlaps() {
    const isShown = (other) => this.ancestors().includes(other) || other.ancestors().includes(this);
    return [...holdersOf(new Set(this.members))]
      .filter(([other]) => other !== this && !isShown(other))
      .sort(([, one], [, other]) => other.length - one.length);
  }
}

// One network's nodes, and its clusters. The page may lack the nodes, or the clusters that it does not list.
class Network {
  byNumber = new Map();

  constructor(entry) {
    Object.assign(this, entry);
    this.label = contexts[this.context]?.label;
    this.bits = "present" in entry ? bytesOf(entry.present) : null;
    this.tested ??= this.nodes;
    this.background &&= bytesOf(this.background);
  }

  has(node) {
    return !this.bits || isSet(this.bits, node);
  }

  // Whether a test of a list counts this node.
  tests(node) {
    return this.has(node) && (!this.background || isSet(this.background, node));
  }

  // The clusters that the table does not list and that pass `test`, which gets their number and members' span.
  unlisted(test) {
    if (!("sizes" in this)) return [];
    const [sizes, members] = (this.unpacked ??= [this.sizes, this.members].map(wholesOf));
    const found = [];
    for (let number = 1, start = 0; number <= sizes.length; start += sizes[number++ - 1]) {
      const end = start + sizes[number - 1];
      if (end === start || !test(number, members, start, end)) continue;
      if (!this.byNumber.has(number)) {
        const entry = { number, context: this.context, members: [...members.subarray(start, end)] };
        this.byNumber.set(number, new Cluster(entry, false));
      }
      found.push(this.byNumber.get(number));
    }
    return found;
  }
}

const networkAt = new Map(data.networks.map((entry) => [entry.context, new Network(entry)]));
const networks = [...networkAt.values()].filter(({ context }) => context !== FAMILIES);
const clusters = data.clusters.map((entry) => new Cluster(entry, true));

for (const cluster of clusters) networkAt.get(cluster.context).byNumber.set(cluster.number, cluster);
for (const cluster of clusters) {
  cluster.holder = networkAt.get(cluster.context).byNumber.get(cluster.parent);
  cluster.holder?.children.push(cluster);
}
const isNested = clusters.some((cluster) => cluster.holder);
const kinds = [...new Set(clusters.flatMap((cluster) => cluster.kinds))];

function clusterWithKey(key) {
  const [, name, family, digits] = /^(?:(.*)\/|(F))?(\d+)$/s.exec(key) ?? [];
  const network = family
    ? networkAt.get(FAMILIES)
    : networks.find(({ context }) => contexts[context]?.name === name);
  return network?.byNumber.get(+digits) ?? network?.unlisted((number) => number === +digits)[0];
}

// From each cluster that has any of these nodes, listed or not, to those that it has.
function holdersOf(nodes) {
  if (!nodes.size) return new Map();
  const isWanted = new Uint8Array(names.length);
  for (const node of nodes) isWanted[node] = 1;
  const hasAny = (_, members, start, end) => {
    for (let at = start; at < end; at++) if (isWanted[members[at]]) return true;
    return false;
  };
  const unlisted = [...networkAt.values()].flatMap((network) => network.unlisted(hasAny));
  const hits = (cluster) => [cluster, cluster.members.filter((node) => isWanted[node])];
  return new Map([...clusters, ...unlisted].map(hits).filter(([, held]) => held.length));
}
