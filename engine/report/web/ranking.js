// The statistics of `spicinet query`: a hypergeometric test of each cluster, corrected over all of them.

const ALPHA = 0.05;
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

// From each cluster that holds any of the nodes to its hits and p-values. Where the page lacks a network's
// nodes, the `unknown` names count as drawn too, which can only raise a p-value.
function ranked(nodes, unknown) {
  const draws = new Map();
  for (const network of networks) {
    const drawn = [...nodes].filter((node) => network.tests(node)).length + (network.bits ? 0 : unknown);
    draws.set(network.context, { network, drawn: Math.min(drawn, network.tested) });
  }
  const tests = new Map(), // a batch may list one cluster as both specific and conserved
    results = new Map();
  for (const [cluster, held] of holdersOf(nodes)) {
    const { network, drawn } = draws.get(cluster.context);
    const [hits, members] = [held, cluster.members].map((some) => some.filter((node) => network.tests(node)));
    if (!hits.length) continue;
    const log = logTail(hits.length, members.length, drawn, network.tested);
    if (!tests.has(cluster.key)) tests.set(cluster.key, { hits, log, p: Math.exp(log) });
    results.set(cluster, tests.get(cluster.key));
  }
  const count = networks.reduce((sum, network) => sum + network.clusters, 0);
  const worstFirst = [...tests.values()].sort((a, b) => b.log - a.log);
  worstFirst.forEach((test, i) => {
    test.adjusted = Math.min((test.p * count) / (tests.size - i), worstFirst[i - 1]?.adjusted ?? 1);
  });
  return { results, count, significant: worstFirst.filter((test) => test.adjusted <= ALPHA).length };
}
