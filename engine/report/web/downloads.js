// Files made from the page: the table, a cluster's genes, and the figure.

const PNG_SCALE = 3;
const LARGEST_CANVAS = 16000; // pixels a side; browsers draw nothing on larger ones

function save(file, title, ending) {
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-").toLowerCase();
  const link = html("a", { href: URL.createObjectURL(file), download: `${name}.${ending}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

const sortedNames = (nodes) => nodes.map((node) => names[node]).sort(collator.compare);

function saveGenes(cluster) {
  save(new Blob([sortedNames(cluster.members).join("\n"), "\n"]), `${cluster.title} genes`, "txt");
}

// As in the command's tables, text that a spreadsheet would run as a formula gets an apostrophe.
function csvCell(value) {
  if (Array.isArray(value)) return csvCell(sortedNames(value).join("; "));
  if (typeof value !== "string") return value ?? "";
  const safe = value.replace(/^(?='*[=+\-@])/, "'");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// Every cluster that the search and the list leave, in the table's order.
function saveTable(table) {
  const results = table.query.list?.results;
  const columns = Object.entries({
    network: isBatch && ((c) => c.home?.name),
    global: contexts.some(({ isGlobal }) => isGlobal) && ((c) => Boolean(c.home?.isGlobal)),
    cluster: (c) => c.number,
    kind: kinds.length && ((c) => c.kinds.join("; ")),
    contexts: hasProfiles && ((c) => c.contexts),
    groups: contexts.some(({ group }) => group) && ((c) => c.groups.map(([group]) => group).join("; ")),
    parent: isNested && ((c) => c.parent),
    size: (c) => c.size,
    density: (c) => c.density,
    score: hasScores && ((c) => c.score),
    hits: results && ((c) => results.get(c).hits),
    p_value: results && ((c) => results.get(c).p),
    adjusted_p: results && ((c) => results.get(c).adjusted),
    term: data.annotated && ((c) => table.query.termOf(c)?.term.name),
    term_adjusted_p: data.annotated && ((c) => table.query.termOf(c)?.p),
    members: (c) => c.members,
    added: addedNodes.size && ((c) => c.members.filter((node) => addedNodes.has(node))),
  }).filter(([, cell]) => cell);
  const rows = table.found.map((cluster) => columns.map(([, cell]) => csvCell(cell(cluster))));
  const lines = [columns.map(([name]) => name), ...rows].map((row) => `${row.join(",")}\n`);
  save(new Blob(lines, { type: "text/csv" }), results ? "ranked clusters" : "clusters", "csv");
}

const markupOf = (figure) => new XMLSerializer().serializeToString(figure);

function saveSvg(figure) {
  save(new Blob([markupOf(figure)], { type: "image/svg+xml" }), figure.dataset.name, "svg");
}

async function savePng(figure) {
  const image = html("img", { src: `data:image/svg+xml,${encodeURIComponent(markupOf(figure))}` });
  await image.decode();
  const scale = Math.min(PNG_SCALE, LARGEST_CANVAS / Math.max(image.width, image.height));
  const canvas = html("canvas", {
    width: Math.round(scale * image.width),
    height: Math.round(scale * image.height),
  });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((file) => save(file, figure.dataset.name, "png"));
}
