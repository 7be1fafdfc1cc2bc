// The statistics of `spicinet query`: a hypergeometric test of each cluster, corrected over all of them.

const ALPHA = 0.05;
const FEW = 20; // genes, which are a selection even from the smallest network
const logFactorials = [0];

function logChoose(n, k) {
  for (let i = logFactorials.length; i <= n; i++) logFactorials.push(logFactorials[i - 1] + Math.log(i));
  return logFactorials[n] - logFactorials[k] - logFactorials[n - k];
}

// The log of the chance that `drawn` of `total` hold `shared` or more of those `marked`.
function logTail(shared, marked, drawn, total) {
  const logs = [];
  for (let k = Math.max(shared, marked + drawn - total); k <= Math.min(marked, drawn); k++)
    logs.push(logChoose(marked, k) + logChoose(total - marked, drawn - k));
  const most = largest(logs);
  const sum = logs.reduce((sum, log) => sum + Math.exp(log - most), 0);
  return Math.min(most + Math.log(sum) - logChoose(total, drawn), 0);
}

// By Benjamini and Hochberg, over `count` tests of which these are all that had a hit.
function adjust(tests, count) {
  tests
    .sort((a, b) => b.log - a.log)
    .forEach((test, i) => {
      test.p = Math.exp(test.log);
      test.adjusted = Math.min((test.p * count) / (tests.length - i), tests[i - 1]?.adjusted ?? 1);
    });
}

// Probes to which the id map gives one name are one gene.
const genesIn = (nodes) => new Set(nodes.map((node) => names[node])).size;

// From each cluster that holds any of the nodes to its hits and p-values. Where the page lacks a network's
// nodes, the `unknown` names count as drawn too, which can only raise a p-value.
function ranked(nodes, unknown) {
  const probes = [...grouped(names.keys(), (node) => names[node]).values()]
    .filter((all) => all.length > 1)
    .flat();
  const draws = new Map();
  for (const network of networkAt.values()) {
    const [listed, repeated] = [nodes, probes].map((some) => [...some].filter((node) => network.tests(node)));
    const total = network.tested - repeated.length + genesIn(repeated);
    const drawn = genesIn(listed) + (network.bits ? 0 : unknown);
    draws.set(network.context, { network, total, drawn: Math.min(drawn, total) });
  }
  const results = new Map();
  for (const [cluster, held] of holdersOf(nodes)) {
    const { network, drawn, total } = draws.get(cluster.context);
    const [hits, members] = [held, cluster.members].map((some) => some.filter((node) => network.tests(node)));
    const overlap = genesIn(hits);
    if (overlap)
      results.set(cluster, { hits, overlap, log: logTail(overlap, genesIn(members), drawn, total) });
  }
  const count = networks.reduce((sum, network) => sum + network.clusters, 0);
  const testsOf = (areFamilies) =>
    [...results].filter(([{ isFamily }]) => isFamily === areFamilies).map(([, test]) => test);
  adjust(testsOf(false), count);
  adjust(testsOf(true), networkAt.get(FAMILIES)?.clusters);
  return { results, count, significant: testsOf(false).filter((test) => test.adjusted <= ALPHA).length };
}

// What became of each pasted name, and the clusters' results. A list that is refused has only a `refusal`.
function geneList(pasted) {
  try {
    const words = namesIn(pasted);
    const isThere = (node) => networks.some((network) => network.has(node));
    const isTested = (node) => networks.some((network) => network.tests(node));
    const fate = (word) =>
      nodesNamed(word).some(isTested) ? "matched" : nodesNamed(word).some(isThere) ? "outside" : "unknown";
    const distinct = [...grouped(words, loose).values()].map(
      (alike) => alike.find((word) => nodesNamed(word).length) ?? alike[0],
    );
    const { matched = [], outside = [], unknown = [] } = Object.fromEntries(grouped(distinct, fate));
    const nodes = new Set(words.flatMap(nodesNamed).filter(isTested));
    const total = networks.some(({ background }) => background)
      ? range(names.length).filter(isTested).length
      : largest(networks.map((network) => network.nodes));
    if (outside.length > matched.length)
      throw new Refusal(
        `The background lacks ${outside.length} of these genes; it must hold all that could be listed.`,
      );
    if (nodes.size > Math.max(total / 2, FEW))
      throw new Refusal(
        `This list has ${whole(nodes.size)} of the ${whole(total)} genes; paste only those of interest.`,
      );
    return { nodes, matched, outside, unknown, ...ranked(nodes, unknown.length) };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error.message, nodes: new Set(), results: new Map() };
    throw error;
  }
}
