// A list of genes as people paste it. The rule and its patterns are those of ingest/roles/lists.py.

const pattern = (source, before = "") =>
  new RegExp(`${before}(?:${source.replace("(?i)", "")})`, source.startsWith("(?i)") ? "i" : "");
const BETWEEN_NAMES = pattern(data.lists.between);
const PRINTED = pattern(data.lists.printed, "^");
const HEADING = pattern(data.lists.heading, "^");
const DECORATIONS = data.lists.decorations.map((source) => pattern(source));
const MOST_TITLES = 10;
const LONG_TABLE = 200; // rows

// Why a list cannot be ranked, and what to do.
class Refusal extends Error {}

function loose(name) {
  const bare = (words, decoration) => words.replace(decoration, (_, kept) => (kept?.length ? kept : ""));
  return (/[.:]/.test(name) ? DECORATIONS.reduce(bare, name) : name).normalize().trim().toLowerCase();
}

let spellings = null;

function spelledLike(word) {
  spellings ??= grouped([...names.map((name, node) => [name, node]), ...data.aliases], ([name]) =>
    loose(name),
  );
  return spellings.get(loose(word)) ?? [];
}

// By its own name, by an id of the id map, or else by another spelling that only one gene has.
function nodesNamed(word) {
  const alike = spelledLike(word);
  const own = alike.filter(([name, node]) => name === names[node]);
  const exact = [own, alike].map((entries) => entries.filter(([name]) => name === word));
  const guesses = [own, alike].filter(
    (entries) => new Set(entries.map(([, node]) => names[node])).size === 1,
  );
  return [...new Set([...exact, ...guesses].find((entries) => entries.length)?.map(([, node]) => node))];
}

const isGene = (word) => spelledLike(word).length > 0;
const isMissing = (cell) => data.lists.missing.includes(cell.toLowerCase());
const isNumber = (cell) => /^[-+−]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(cell);
const wordsIn = (cell) => cell.split(BETWEEN_NAMES).filter(Boolean);
const geneIn = (cell) => names[nodesNamed(cell)[0]];
const filledWidth = (row) => row.findLastIndex(Boolean) + 1;

function rowsIn(pasted) {
  const lines = pasted.split(/[\r\n]+/).filter((line) => line.trim() && !/^"?(#[ #]|```|sep=)/.test(line));
  if (PRINTED.test(pasted)) {
    const printed = lines.map((line) => line.replace(/^\s*\[\d+\]\s+/, "").trim()).join(" ");
    return wordsIn(printed.replace(/^c?\((.*)\)$/, "$1")).map((word) => [word]);
  }
  const unquoted = lines.map((line) => line.replace(/"[^"]*"/g, (quoted) => "x".repeat(quoted.length)));
  const linesWith = (mark) => unquoted.filter((line) => line.includes(mark)).length;
  const present = [..."\t;,"].filter(linesWith);
  const common = present.filter((mark) => 2 * linesWith(mark) >= lines.length);
  // Between semicolons a comma may mark decimals, and between commas a semicolon may join words.
  const widths = (mark) => new Set(unquoted.map((line) => line.split(mark).length)).size;
  const isComma = common.join("") === ";," && widths(",") < widths(";");
  const delimiter = isComma ? "," : (common[0] ?? present[0] ?? "\t");
  return lines.map((line, i) => {
    let end = -1;
    return unquoted[i].split(delimiter).map(({ length }) => {
      const cell = line.slice(end + 1, (end += length + 1));
      return cell.trim().replace(/^"([^"]*)"$/, "$1");
    });
  });
}

// How many rows the header and its titles take.
function headerEnd(rows) {
  const ends = new Map(); // by the header's width
  for (const [at, row] of rows.slice(0, MOST_TITLES).entries()) {
    const cells = row.length > 1 ? row : [...row, ...wordsIn(row[0])];
    // N and p are genes of the fly, but above numbers they are headings.
    const isOverNumber = (cell) => !isNumber(cell) && isNumber(rows[at + 1]?.[row.indexOf(cell)] ?? "");
    if (cells.some((cell) => isGene(cell) && !isOverNumber(cell))) break;
    const areWords =
      (row.length > 1 || cells.length > 2) && (!row[0] || cells.some((cell) => /[a-z]{3}/.test(cell)));
    const isHeader = (at === 0 && areWords) || cells.some((cell) => HEADING.test(cell));
    if (isHeader && (filledWidth(row) === 1 || !ends.has(filledWidth(row))))
      ends.set(filledWidth(row), at + 1);
  }
  return ends.get(largest([...ends.keys()])) ?? 0;
}

class ListColumn {
  constructor(heading, cells) {
    Object.assign(this, { heading, cells, present: cells.filter((cell) => !isMissing(cell)) });
    this.values = this.present.filter(isNumber).map((cell) => +cell.replace(",", "."));
    this.isNumeric = this.values.length > 0 && 2 * this.values.length >= this.present.length;
    // Scores and row numbers could pass for Entrez ids.
    const isScore = this.isNumeric && !this.values.every(Number.isInteger);
    const countsRows =
      cells.length > 2 && [0, 1].some((first) => cells.every((cell, i) => cell === `${first + i}`));
    this.genes = isScore || countsRows ? 0 : new Set(this.present.filter(isGene)).size;
  }

  says(source) {
    return new RegExp(`^(?:${source})$`).test(this.heading.toLowerCase().replace(/[\W_]/g, ""));
  }
}

// Under a header, the column with most genes. A heading or a column's look breaks a tie.
function geneColumn(columns) {
  const most = largest(columns.map(({ genes }) => genes));
  let likely = columns.filter(({ genes }) => 2 * genes >= most);
  for (const isBetter of [({ heading }) => HEADING.test(heading), ({ isNumeric }) => !isNumeric])
    if (likely.some(isBetter)) likely = likely.filter(isBetter);
  const [best, ...others] = likely.sort((a, b) => b.genes - a.genes);
  const isRival = ({ cells }) => {
    const pairs = cells.map((cell, row) => [cell, best.cells[row]].map(geneIn)).filter(([a, b]) => a && b);
    return 2 * pairs.filter(([a, b]) => a !== b).length > pairs.length;
  };
  if (others.some(isRival)) throw new Refusal("Several columns hold genes; paste only one of them.");
  return best;
}

function requireOneSelection(rows, columns, isHeaded, mayBeClusters) {
  const namesSets = (column) => {
    const distinct = new Set(column.present).size;
    return column.says(data.lists.sets) && distinct > 1 && distinct < column.present.length;
  };
  const sets = isHeaded ? 0 : rows.filter((row) => new Set(row.filter(isGene).map(geneIn)).size > 2).length;
  const areTitled = !rows.some(([first]) => isGene(first) || /^\d+$/.test(first)) && sets > 2;
  if (columns.some(namesSets) || (sets > 1 && (areTitled || mayBeClusters)))
    throw new Refusal("This holds many sets of genes; paste one set, a gene a line.");
  const tests = columns.filter((column) => column.isNumeric && column.says(data.lists.pValue));
  const isFlat = ({ values }) => 4 * values.filter((p) => p > 0.2).length > values.length;
  if (rows.length > LONG_TABLE && tests.length && tests.every(isFlat))
    throw new Refusal("This table scores every gene; paste the rows that pass your threshold.");
}

function cellsIn(pasted) {
  let rows = rowsIn(pasted).map((row) => (isGene(row.join()) ? [row.join()] : row)); // such as ARG5,6
  let header = rows.splice(0, headerEnd(rows)).at(-1) ?? [];
  if ([header, ...rows].every((row) => row.length <= 1)) {
    const betweenSpaces = ([line]) => (isGene(line) ? [line] : line.replaceAll('"', "").split(/\s+/));
    rows = rows.map(betweenSpaces);
    if (header.length && rows.every((row) => row.length > 1 && row.length === rows[0].length))
      header = betweenSpaces(header);
  }
  const width = Math.max(largest(rows.map(filledWidth)), 0);
  // R puts no heading over the rows' names.
  if (header.length > 1 && header[0] && filledWidth(header) === width - 1) header = ["", ...header];
  const isHeaded = width > 1 && filledWidth(header) >= width;
  const columnAt = (i) =>
    new ListColumn(
      isHeaded ? header[i] : "",
      rows.map((row) => row[i] ?? ""),
    );
  const columns = range(width).map(columnAt);
  const most = largest(columns.map(({ genes }) => genes));
  const isKept = ({ genes, present }) =>
    rows.length < 3 || 4 * genes >= most || 2 * present.length <= rows.length;
  const kept = columns.filter(isKept);
  const isGrid = rows.length > 2 && kept.every(({ present }) => present.length === rows.length);
  const mayHaveCounts = isGrid && [2, 3].includes(kept.length) && kept.some(({ isNumeric }) => isNumeric);
  requireOneSelection(rows, columns, isHeaded, pasted.includes("\t") && !mayHaveCounts);
  if (isHeaded || mayHaveCounts) return geneColumn(columns).cells;
  return rows.flatMap((_, row) => kept.map(({ cells }) => cells[row]));
}

const namesIn = (pasted) =>
  cellsIn(pasted)
    .flatMap((cell) => (isGene(cell) ? [cell] : wordsIn(cell)))
    .filter((word) => isGene(word) || !isMissing(word));
