// Above the table: what became of the gene or the list, in words.

const STATES = {
  clustered: "clustered",
  unclustered: "unclustered",
  absent: "not in the network",
  unsure: "in no cluster on this page",
};
const hasAllNodes = networks.every((network) => network.bits);
const hasAllClusters = networks.every((network) => "sizes" in network);
const NOWHERE = !hasAllNodes ? STATES.unsure : isBatch ? "in none of the networks" : STATES.absent;

const sentence = (...words) => html("p", {}, words);
const strong = (words) => html("strong", {}, words);
const foldedNames = (summary, words) =>
  words.length > 0 &&
  html("details", {}, html("summary", {}, `${whole(words.length)} ${summary}`), words.join(", "));

function aboutList({ refusal, nodes, matched, outside, unknown, results, count, significant }) {
  if (refusal) return sentence(strong(refusal));
  const given = matched.length + unknown.length;
  if (!given) return sentence("The list holds no names.");
  const verdict = [
    ` Names here are like ${names.slice(0, 3).join(", ")}.`,
    " One gene cannot rank clusters; these are the ones that hold it.",
    ` ${whole(significant)} of ${counted(count, "cluster")} ${significant === 1 ? "has" : "have"}` +
      ` more of them than by chance (adjusted p ≤ ${ALPHA}).`,
  ][Math.min(nodes.size, 2)];
  const clustered = new Set([...results.values()].flatMap(({ hits }) => hits));
  const unclustered = [...nodes].filter((node) => !clustered.has(node)).map((node) => names[node]);
  return [
    sentence(strong(`${whole(matched.length)} of ${counted(given, "name")} match.`), verdict),
    !(hasAllNodes && hasAllClusters) &&
      sentence(
        "This page lacks some nodes or clusters, so p-values may be too high; spicinet query has all.",
      ),
    foldedNames(hasAllClusters ? STATES.unclustered : STATES.unsure, unclustered),
    foldedNames(NOWHERE, unknown),
    foldedNames("more left out, as the background lacks them", outside),
  ];
}

function aboutGene(query) {
  const gene = strong(names[[...query.genes][0]]),
    places = query.places();
  if (!isBatch) {
    if (query.holders.size) return sentence(gene, ` is in ${counted(query.holders.size, "cluster")}.`);
    const isSure = places[0].state === "unclustered";
    return sentence(gene, isSure ? " is in the network, but unclustered." : ` is ${STATES.unsure}.`);
  }
  const count = (wanted) => places.filter(({ state }) => state === wanted).length;
  const all =
    counted(places.length, "network") +
    (contexts.some(({ isGlobal }) => isGlobal) ? ", with the global one" : "");
  return sentence(gene, ` is clustered in ${whole(count("clustered"))} of ${all}.`);
}

// Words that are no gene may be meant as a term, so the page never says that they are absent from the network.
function aboutPhrase({ typed, words, terms, partly }) {
  const longer = partly.filter(Boolean).length;
  const named = contexts.filter(({ name }) => hasAll(name.toLowerCase(), wordsOf(typed)));
  const filter = (label, change) => [" ", link(label, () => ask({ search: "", ...change }))];
  const filters = [
    ...named.map(({ name, label }) => filter(label, { context: name })),
    ...kinds
      .filter((kind) => kind === typed.toLowerCase())
      .map((kind) => filter(`${kind} modules`, { kind })),
  ];
  const isUnknown = !terms.size && !filters.length;
  return [
    isUnknown &&
      sentence(
        `No gene${hasAllNodes ? "" : " on this page"} is called `,
        strong(typed),
        data.annotated ? ", and no term on this page has those words." : ".",
      ),
    terms.size > 0 &&
      sentence(`${counted(terms.size, "term")} on this page with `, strong(words.join(" and ")), "."),
    longer > 0 && sentence(`It is part of ${counted(longer, "name")}.`),
    isUnknown &&
      wordsIn(typed).some(isGene) &&
      sentence(link("Read it as a list of genes", () => ask({ search: "", genes: typed }))),
    filters.length > 0 && sentence("Filter by:", filters),
  ];
}

function showAnswer(query) {
  refill(byId("answer"), [
    query.list && aboutList(query.list),
    query.typed && (query.genes.size ? aboutGene(query) : aboutPhrase(query)),
  ]);
}
