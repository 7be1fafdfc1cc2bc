// A cluster as labelled nodes and weighted edges. Labels sit inside their nodes, so they never collide.

const DRAWN_BY_DEFAULT = 70;
const DRAWN_AT_MOST = 150;
const ROOM_A_NODE = 4500; // square pixels
const EDGE_COLOURS = [
  [190, 200, 211],
  [140, 160, 180],
  [42, 84, 125],
];

function nodeStyle({ marked, shared, added }) {
  return {
    fill: marked ? COLOUR.paleOrange : added ? "#fff" : COLOUR.paleBlue,
    stroke: marked ? COLOUR.darkOrange : COLOUR.blue,
    "stroke-width": shared ? 1.8 : 1.2,
    "stroke-dasharray": shared ? "4 2.5" : null,
  };
}

// Gives the style of each level. The more heavy edges there are, the finer all must be.
function edgeStyles(edges) {
  const ink = edges.reduce((sum, { level }) => sum + 0.05 + (level / 100) ** 3, 1);
  const fineness = Math.min(Math.sqrt(32 / ink), 1);
  return (level) => ({
    stroke: along(EDGE_COLOURS, (level / 100) ** 1.5),
    "stroke-width": 0.45 + 3.1 * (level / 100) ** 2.5 * fineness,
    "stroke-opacity": Math.min(0.2 + 0.9 * fineness, 0.85),
  });
}

function arrange(cluster, edges, box) {
  const count = cluster.shown,
    size = count <= 8 ? 18 : count <= 20 ? 15.5 : count <= 45 ? 13.5 : 12;
  const labels = cluster.members
    .slice(0, count)
    .map((node) => shortened(shownName(node), 13 * size, size, true));
  const nodeHeight = 1.85 * size;
  const widths = labels.map((label) => Math.max(widthOf(label, size, true) + 1.15 * size, 1.4 * nodeHeight));
  const stretch = Math.max(Math.sqrt((count * ROOM_A_NODE) / (box.width * box.height)), 1);
  const points = layOut(edges, widths, nodeHeight, stretch * box.width, stretch * box.height);
  const left = smallest(points.map((p) => p.x - p.width / 2)),
    right = largest(points.map((p) => p.x + p.width / 2));
  const top = smallest(points.map((p) => p.y)),
    bottom = largest(points.map((p) => p.y));
  const [across, down] = [right - left, bottom - top + nodeHeight];
  const scale = Math.max(Math.min(box.width / across, box.height / down, 1), SMALLEST_TEXT / size);
  const [width, height] = [Math.max(box.width, scale * across), Math.max(box.height, scale * down)];
  const centre = `${width / 2} ${height / 2}`;
  const transform = `translate(${centre}) scale(${scale}) translate(${-(left + right) / 2} ${-(top + bottom) / 2})`;
  return { box: JSON.stringify(box), size, labels, nodeHeight, points, transform, width, height };
}

function drawNetwork(scene, box) {
  const { cluster, edges, marked, shared, sought, added } = scene;
  if (scene.arranged?.box !== JSON.stringify(box)) scene.arranged = arrange(cluster, scene.allEdges, box);
  const { size, labels, nodeHeight, points, transform, width, height } = scene.arranged;
  const nameAt = (place) => names[cluster.members[place]];
  const line = ({ a, b, level }, style) =>
    svg(
      "line",
      { x1: points[a].x, y1: points[a].y, x2: points[b].x, y2: points[b].y, ...style },
      svg("title", {}, `${nameAt(a)} – ${nameAt(b)}: ${cluster.weight(level)}`),
    );
  const styleOf = edgeStyles(edges);
  const lines = svg(
    "g",
    { class: "edges" },
    edges.map((edge) => line(edge, styleOf(edge.level))),
  );
  const raised = svg("g", { "pointer-events": "none" });
  const raise = (place) => {
    const own = edges.filter(({ a, b }) => a === place || b === place);
    raised.replaceChildren(...own.map((edge) => line(edge, edgeStyles(own)(edge.level))));
    lines.setAttribute("opacity", place === null ? 1 : 0.15);
  };

  const nodes = points.map(({ x, y, width: wide }, i) => {
    const pill = (margin, style) =>
      svg("rect", {
        x: x - wide / 2 - margin,
        y: y - nodeHeight / 2 - margin,
        width: wide + 2 * margin,
        height: nodeHeight + 2 * margin,
        rx: nodeHeight / 2 + margin,
        ...style,
      });
    const lettering = { ...CENTRED, fill: COLOUR.ink, "font-weight": marked[i] ? "bold" : null };
    return svg(
      "g",
      {
        class: marked[i] ? "node marked" : "node",
        pointerenter: () => raise(i),
        pointerleave: () => raise(null),
      },
      svg("title", {}, nameAt(i)),
      sought[i] && pill(3.5, { fill: "#fff", stroke: COLOUR.ink, "stroke-width": 1.8 }),
      pill(0, nodeStyle({ marked: marked[i], shared: shared[i], added: added[i] })),
      text(x, y + 0.355 * size, labels[i], size, lettering),
    );
  });

  const key = (style) => svg("rect", { x: 0, y: -7, width: 24, height: 14, rx: 7, ...style });
  const [lightest, heaviest] = [edges[0]?.level, edges.at(-1)?.level];
  const levels = edges.length
    ? [...new Set([lightest, Math.round((lightest + heaviest) / 2), heaviest])]
    : [];
  return {
    drawing: svg("g", { transform }, lines, raised, nodes),
    width,
    height,
    markKey: key(nodeStyle({ marked: true })),
    keys: [
      ...levels.map((level, i) => [
        svg("path", { d: "M0 0H24", ...styleOf(level), "stroke-opacity": 0.85 }),
        `${i ? "" : "weight "}${cluster.weight(level)}`,
      ]),
      shared.includes(true) && [key(nodeStyle({ shared: true })), "also in another cluster"],
      added.includes(true) && [key(nodeStyle({ added: true })), "+ added"],
      sought.includes(true) && [
        key({ fill: "none", stroke: COLOUR.ink, "stroke-width": 1.8 }),
        "searched for",
      ],
    ],
  };
}
