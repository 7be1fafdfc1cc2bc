// A map of the clusters in the table, and the links between them.

const LINKS_DRAWN = 2; // of each module
const BRICK = { width: 95, height: 86 };
const LABEL = { size: 10.5, line: 11.5, lines: 3 };
const LARGEST_RADIUS = 21;

// The chosen cluster and the table's first, from one network and none inside another.
function mapped({ chosen, listed, isTree, opened }, most) {
  const { context } = listed.includes(chosen) ? chosen : listed[0];
  const rows = listed.filter((cluster) => cluster.context === context && !(isTree && opened.has(cluster)));
  const modules = rows.includes(chosen) ? [chosen] : [];
  for (const cluster of rows)
    if (modules.length < most && !modules.some((one) => one.isKin(cluster))) modules.push(cluster);
  return rows.filter((cluster) => modules.includes(cluster));
}

// Each module's heaviest links to the rest, and whether the page lacks any that might have been among them.
function linksAmong(modules) {
  const known = modules.map((cluster) => cluster.neighbours());
  const isWhole = modules.map((cluster, a) => cluster.links?.[0] === known[a].size);
  const links = new Map();
  let lacksSome = false;
  modules.forEach((cluster, a) => {
    const own = modules.map((other, b) => ({ a, b, weight: known[a].get(other) ?? known[b].get(cluster) }));
    const heaviest = own.filter(({ weight }) => weight).sort((one, other) => other.weight - one.weight);
    for (const tie of heaviest.slice(0, LINKS_DRAWN))
      links.set(`${Math.min(a, tie.b)} ${Math.max(a, tie.b)}`, tie);
    const keepsItsOwn =
      heaviest.length >= LINKS_DRAWN &&
      heaviest.slice(0, LINKS_DRAWN).every(({ b }) => known[a].has(modules[b]));
    lacksSome ||= !isWhole[a] && !keepsItsOwn;
  });
  // Levels go by rank, as mean weights span powers of ten in one network and a few hundredths in another.
  const ascending = [...links.values()].sort((one, other) => one.weight - other.weight);
  return {
    links: ascending.map((tie, rank) => ({ ...tie, level: (100 * (rank + 1)) / ascending.length })),
    lacksSome,
  };
}

// A few modules take only the middle bricks, and are enlarged.
function filling(places, box) {
  const [x, y] = [box.width / 2, box.height / 2];
  const width = BRICK.width + 2 * largest(places.map((place) => Math.abs(place.x - x))),
    height = BRICK.height + 2 * largest(places.map((place) => Math.abs(place.y - y)));
  const scale = Math.min(box.width / width, box.height / height, 1.6);
  return `translate(${x} ${y}) scale(${scale}) translate(${-x} ${-y})`;
}

function drawMap(table, box) {
  const places = bricks(box, BRICK.width, BRICK.height);
  const modules = mapped(table, places.length),
    { links, lacksSome } = linksAmong(modules),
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
  const lines = links.map((tie) => {
    // Bowed, or a link along a row would seem to end at the modules on its way.
    const [from, to] = [points[tie.a], points[tie.b]].sort((one, other) => one.x - other.x);
    const bow = Math.hypot(to.x - from.x, to.y - from.y) > 1.3 * BRICK.width ? 0.22 : 0;
    const bend = [(from.x + to.x) / 2 + bow * (to.y - from.y), (from.y + to.y) / 2 - bow * (to.x - from.x)];
    const ends = `${modules[tie.a].title} – ${modules[tie.b].title}`;
    return svg(
      "path",
      { class: "tie", d: `M${from.x} ${from.y}Q${bend} ${to.x} ${to.y}`, fill: "none", ...lineStyle(tie) },
      svg("title", {}, `${ends}: mean weight ${tie.weight.toPrecision(2)}`),
    );
  });
  const nodes = modules.map((cluster, i) => {
    const { x, y } = points[i],
      radius = Math.max(LARGEST_RADIUS * Math.sqrt(cluster.size / most), 5);
    const ring = { cx: x, cy: y, r: radius + 3, fill: "#fff", stroke: COLOUR.ink, "stroke-width": 1.8 };
    const label = (style) =>
      wrapped(cluster.label(), BRICK.width - 6, LABEL.size, LABEL.lines).map((line, row) =>
        text(x, y + radius + 1 + (row + 1) * LABEL.line, line, LABEL.size, style),
      );
    return svg(
      "g",
      {
        class: "module",
        "data-cluster": cluster.number,
        click: () => go({ cluster: cluster.key, term: "", view: cluster === table.chosen ? "" : "overview" }),
      },
      svg("title", {}, `${cluster.title}: ${cluster.label()}, ${counted(cluster.size, "member")}`),
      cluster === table.chosen && svg("circle", ring),
      svg("circle", { cx: x, cy: y, r: radius, ...fill(list?.results.get(cluster).adjusted <= ALPHA) }),
      radius > 3.1 * String(cluster.number).length + 2 &&
        text(x, y + 3, String(cluster.number), SMALLEST_TEXT, CENTRED),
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
  const { home } = modules[0];
  return {
    title: home ? `Overview of ${home.label}` : "Overview",
    caption: [
      `${modules.length} of ${counted(table.found.length, "cluster")}${isNested ? ", none inside another" : ""}`,
      "area by size",
      `each one's ${LINKS_DRAWN} heaviest links to the rest${lacksSome ? ", of those that the page holds" : ""}`,
    ].join(" · "),
    drawing: svg("g", { transform: filling(places.slice(0, modules.length), box) }, lines, nodes),
    keys: [
      ...examples.map((tie, i) => [
        svg("path", { d: "M0 0H24", ...lineStyle(tie) }),
        `${i ? "" : "mean weight "}${tie.weight.toPrecision(2)}`,
      ]),
      list && [svg("circle", { cx: 16, r: 7, ...fill(true) }), `rich in the list (adjusted p ≤ ${ALPHA})`],
    ],
  };
}
