// Figures of many clusters: a map of those in the table, and one gene's clusters across a batch.

const LINKS_DRAWN = 2; // of each module
const PARTNERS_AT_MOST = 24;
const BRICK = { width: 95, height: 86 };
const LABEL = { size: 10.5, line: 11.5, lines: 3 };
const LARGEST_RADIUS = 21;

function wrapped(words, room) {
  const lines = [""];
  for (const part of words.slice(0, 200).split(/(?<=[ _-])/)) {
    const overflows = lines.at(-1) && widthOf((lines.at(-1) + part).trim(), LABEL.size) > room;
    if (overflows && lines.length < LABEL.lines) lines.push(part);
    else lines[lines.length - 1] += part;
  }
  return lines.map((line) => shortened(line.trim(), room, LABEL.size));
}

// The first rows of the table and the chosen one, from one network and none inside another.
function mapped(table, most) {
  const { chosen, listed, isTree, opened } = table;
  const { context } = chosen ?? listed[0];
  const all = listed.filter((cluster) => cluster.context === context && !(isTree && opened.has(cluster)));
  const modules = [];
  for (const cluster of all)
    if (modules.length < most && !modules.some((one) => one.key === cluster.key || one.isKin(cluster)))
      modules.push(cluster);
  if (all.includes(chosen) && !modules.includes(chosen)) modules.splice(most - 1, 1, chosen);
  return { modules, total: all.length };
}

function linksAmong(modules) {
  const links = new Map();
  modules.forEach((cluster, a) => {
    const own = modules.map((other, b) => ({ a, b, weight: cluster.neighbours.get(other) }));
    const heaviest = own.filter(({ weight }) => weight).sort((one, other) => other.weight - one.weight);
    for (const link of heaviest.slice(0, LINKS_DRAWN))
      links.set(`${Math.min(a, link.b)} ${Math.max(a, link.b)}`, link);
  });
  // Levels go by rank, as mean weights span powers of ten in one network and a few hundredths in another.
  const ascending = [...links.values()].sort((one, other) => one.weight - other.weight);
  return ascending.map((link, rank) => ({ ...link, level: (100 * (rank + 1)) / ascending.length }));
}

// A few modules take only the middle bricks, and are enlarged.
function filling(places, box) {
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  const width = BRICK.width + 2 * largest(places.map((place) => Math.abs(place.x - x))),
    height = BRICK.height + 2 * largest(places.map((place) => Math.abs(place.y - y)));
  const scale = Math.min(box.width / width, box.height / height, 1.6);
  return `translate(${x} ${y}) scale(${scale}) translate(${-x} ${-y})`;
}

function drawMap(table, height, choose) {
  const box = boxIn(height, 44),
    places = bricks(box, BRICK.width, BRICK.height);
  const { modules, total } = mapped(table, places.length),
    links = linksAmong(modules),
    list = table.query.list;
  const points = dealt(places.slice(0, modules.length), links).map(({ x, y }) => ({
    x,
    y: y - 1.5 * LABEL.line,
  }));
  const most = largest(modules.map(({ size }) => size));
  const lineStyle = ({ level }) => ({
    stroke: along(EDGE_COLOURS, 0.8 * (level / 100) ** 2),
    "stroke-width": 0.8 + 3.2 * (level / 100) ** 3,
    "stroke-opacity": 0.7,
  });
  const fill = (isMarked) => nodeStyle({ marked: isMarked });
  const lines = links.map((link) => {
    // Bowed, or a link along a row would seem to end at the modules on its way.
    const [from, to] = [points[link.a], points[link.b]].sort((one, other) => one.x - other.x);
    const bow = Math.hypot(to.x - from.x, to.y - from.y) > 1.3 * BRICK.width ? 0.22 : 0;
    const bend = [(from.x + to.x) / 2 + bow * (to.y - from.y), (from.y + to.y) / 2 - bow * (to.x - from.x)];
    const ends = `${modules[link.a].title} – ${modules[link.b].title}`;
    return svg(
      "path",
      { class: "tie", d: `M${from.x} ${from.y}Q${bend} ${to.x} ${to.y}`, fill: "none", ...lineStyle(link) },
      svg("title", {}, `${ends}: mean weight ${link.weight.toPrecision(2)}`),
    );
  });
  const nodes = modules.map((cluster, i) => {
    const { x, y } = points[i],
      radius = Math.max(LARGEST_RADIUS * Math.sqrt(cluster.size / most), 5);
    const ring = { cx: x, cy: y, r: radius + 3, fill: "#fff", stroke: COLOUR.ink, "stroke-width": 1.8 };
    const label = (style) =>
      wrapped(cluster.label(), BRICK.width - 6).map((line, row) =>
        text(x, y + radius + 1 + (row + 1) * LABEL.line, line, LABEL.size, style),
      );
    return svg(
      "g",
      { class: "module", "data-cluster": cluster.number, click: () => choose(cluster) },
      svg("title", {}, `${cluster.title}: ${cluster.label()}, ${counted(cluster.size, "member")}`),
      cluster === table.chosen && svg("circle", ring),
      svg("circle", { cx: x, cy: y, r: radius, ...fill(list?.results.get(cluster).adjusted <= ALPHA) }),
      radius > 2.9 * String(cluster.number).length + 2 &&
        text(x, y + 3, String(cluster.number), 8.5, CENTRED),
      label({
        ...CENTRED,
        stroke: "#fff",
        "stroke-width": 3.5,
        "stroke-linejoin": "round",
        "aria-hidden": "true",
      }),
      label({
        ...CENTRED,
        fill: COLOUR.ink,
      }),
    );
  });
  const examples = [...new Set([links[0], links[links.length >> 1], links.at(-1)])].filter(Boolean);
  const home = modules[0].home;
  return {
    title: `Overview${home ? ` of ${home}` : ""}`,
    caption:
      `${modules.length < total ? `${modules.length} of the ` : "The "}${counted(total, "cluster")} in the table` +
      ` · area by size · ${links.length ? "each one's heaviest links" : "the page holds no links between them"}`,
    height,
    drawing: svg("g", { transform: filling(places.slice(0, modules.length), box) }, lines, nodes),
    keys: [
      ...examples.map((link, i) => [
        svg("path", { d: "M0 0H24", ...lineStyle(link) }),
        `${i ? "" : "mean weight "}${link.weight.toPrecision(2)}`,
      ]),
      list && [svg("circle", { cx: 16, r: 7, ...fill(true) }), `rich in the list (adjusted p ≤ ${ALPHA})`],
    ],
  };
}

// A row for each context, and a column for each gene that most often shares the gene's cluster.
function drawGene(query, choose) {
  const places = query.places(),
    gene = names[[...query.genes][0]];
  const companions = places
    .flatMap(({ cluster }) => cluster?.members ?? [])
    .filter((node) => !query.genes.has(node));
  const partners = [...grouped(companions, (node) => node)]
    .sort(([a, one], [b, other]) => other.length - one.length || a - b)
    .slice(0, PARTNERS_AT_MOST)
    .map(([node]) => node);
  for (const place of places) {
    place.has = partners.map((node) => Boolean(place.cluster?.members.includes(node)));
    place.order = Object.keys(STATES).indexOf(place.state) + place.has.map((has) => (has ? 0 : 1)).join("");
  }
  places.sort((a, b) => (a.order > b.order) - (a.order < b.order));

  const [size, step] = places.length > 24 ? [11, 14.5] : [13, 22];
  const room = (words, most) =>
    Math.min(Math.max(largest(words.map((word) => widthOf(word, size))), 0), most);
  const nameRoom = room(
    places.map(({ network }) => network.name),
    170,
  );
  const cell = Math.min(Math.max(220 / partners.length, 12), step),
    left = MARGIN + nameRoom + 8,
    right = left + cell * partners.length + 8;
  const top =
    82 +
    room(
      partners.map((node) => names[node]),
      90,
    );
  const heads = partners.map((node, i) =>
    text(0, 0, shortened(names[node], 90, size), Math.min(size, cell - 1.5), {
      fill: COLOUR.ink,
      transform: `translate(${left + (i + 0.5) * cell + 3} ${top - 4}) rotate(-90)`,
    }),
  );
  const rows = places.map(({ network, cluster, state, has }, row) => {
    const y = top + row * step,
      baseline = y + step / 2 + 0.355 * size,
      style = cluster ? { fill: COLOUR.ink } : {};
    const about = cluster
      ? [`cluster ${cluster.number}`, counted(cluster.size, "member"), cluster.terms[0]?.term.name]
      : [STATES[state]];
    const words = about.filter(Boolean).join(" · ");
    const square = (isThere, i) =>
      svg("rect", {
        x: left + i * cell,
        y: y + 1,
        width: cell - 1,
        height: step - 2,
        fill: isThere ? COLOUR.blue : "#eef2f6",
      });
    return svg(
      "g",
      { class: "place", "data-cluster": cluster?.number, click: () => cluster && choose(cluster) },
      svg("title", {}, `${network.name}: ${words}`),
      text(left - 8, baseline, shortened(network.name, nameRoom + 1, size), size, {
        ...style,
        ...TO_THE_LEFT,
      }),
      cluster && has.map(square),
      text(
        cluster ? right : left,
        baseline,
        shortened(words, FIGURE_WIDTH - MARGIN - right, size),
        size,
        style,
      ),
    );
  });
  return {
    title: `${gene} across contexts`,
    caption: "Its cluster in each network, and the genes that most often share it",
    height: top + step * places.length + 50,
    drawing: [heads, rows],
    keys: [
      [svg("rect", { x: 13, y: -6, width: 11, height: 12, fill: COLOUR.blue }), `in a cluster with ${gene}`],
    ],
  };
}
