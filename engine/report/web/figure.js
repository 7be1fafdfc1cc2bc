// A figure carries its own title, legend and styles, so it can go on a slide.
// Each drawing gets a box, and returns its width or height if it needs another so that its text stays legible.

const MARGIN = 18;
const SMALLEST_TEXT = 9.5;
const FRAME_HEIGHT = 120; // about what a title, a caption and a legend take
const VIEWS = { network: drawNetwork, heatmap: drawHeatMap, contexts: drawContexts };

const swatch = (fill) =>
  svg("rect", { x: 8, y: -7, width: 16, height: 14, fill, stroke: COLOUR.rule, "stroke-width": 0.5 });

function viewsOf(cluster) {
  const drawable = cluster.shown > 0;
  return {
    network: drawable && cluster.shown <= DRAWN_AT_MOST,
    heatmap: drawable,
    contexts: "profile" in cluster,
  };
}

function caption({ cluster, edges, allEdges, cut, sought }, view) {
  const size = counted(cluster.size, "member");
  const measure = cluster.isFamily
    ? `present in ${counted(cluster.contexts, "context")}`
    : `density ${decimal(cluster.density)}`;
  if (view === "contexts") return `${size} · ${cluster.isFamily ? measure : "their density in each network"}`;
  const parts = [size, measure];
  const there = cluster.members.filter((node) =>
    networkAt.get(cluster.drawnIn ?? cluster.context).has(node),
  ).length;
  if (cluster.isFamily) parts.push(`drawn in ${contexts[cluster.drawnIn].label}, which has ${there} of them`);
  if (cluster.shown < there) parts.push(`the ${cluster.shown} best connected are drawn`);
  const hidden = cluster.members.filter((_, i) => sought[i] && i >= cluster.shown).map((node) => names[node]);
  if (hidden.length)
    parts.push(`not drawn: ${hidden.length > 3 ? `${hidden.length} listed genes` : hidden.join(", ")}`);
  const all = counted(allEdges.length, "edge");
  parts.push(cut ? `${whole(edges.length)} of ${all} have weight ≥ ${cluster.weight(cut)}` : all);
  return parts.join(" · ");
}

function drawCluster(scene, view, box) {
  const { cluster, enriched, marked } = scene;
  const figure = VIEWS[view](scene, { ...box, height: box.height - (cluster.terms.length ? 20 : 0) });
  const evidence = () =>
    `has the term: ${marked.filter(Boolean).length} of ${whole(cluster.size)} members, ` +
    `${whole(enriched.total)} in the network, adjusted p ${pValue(enriched.p)}`;
  return {
    ...figure,
    title: enriched ? `${cluster.title}: ${enriched.term.name}` : cluster.title,
    fileName: cluster.title,
    caption: caption(scene, view),
    keys: [...figure.keys, enriched && figure.markKey && [figure.markKey, evidence()]],
  };
}

// Keys, each a symbol or none and its words, in as many rows as they need.
function legend(keys, width) {
  let [x, y] = [0, 0];
  const entries = keys.filter(Boolean).map(([symbol, words]) => {
    const indent = symbol ? 30 : 0;
    const lines = wrapped(words, width - indent, 12, 3);
    const room = indent + widthOf(lines[0], 12);
    if (x && x + room > width) [x, y] = [0, y + 20];
    const labels = lines.map((line, i) => text(indent, 4 + 15 * i, line, 12, { fill: COLOUR.ink }));
    const entry = svg("g", { transform: `translate(${x} ${y})` }, symbol, labels);
    x += lines.length > 1 ? width : room + 14;
    y += 15 * (lines.length - 1);
    return entry;
  });
  return { entries, depth: y };
}

// The figure that `draw` makes for a place on the page. It is enlarged in a large place, and never shrunk.
function framed(draw, place) {
  const [across, down] = [place.offsetWidth - 16, place.offsetHeight - 4]; // less a scroll bar
  const zoom = Math.max(Math.min(across / 760, down / 700), 1);
  const box = { width: across / zoom - 2 * MARGIN, height: Math.max(down / zoom - FRAME_HEIGHT, 300) };
  const {
    title,
    fileName = title,
    caption,
    drawing,
    keys,
    width = box.width,
    height = box.height,
  } = draw(box);
  let y = 8;
  const lines = (words, size, most, style) =>
    wrapped(words, box.width, size, most, Boolean(style)).map((line) =>
      text(0, (y += 1.3 * size), line, size, style),
    );
  const titleSize = widthOf(title, 19, true) < box.width ? 19 : 15;
  const head = [
    lines(title, titleSize, 2, { fill: COLOUR.ink, "font-weight": "bold" }),
    lines(caption, 13, 5),
  ];
  const [top, { entries, depth }] = [y + 14, legend(keys, box.width)];
  const scrolls = height > box.height + 60; // then the legend goes where it is seen
  const size = { width: width + 2 * MARGIN, height: top + height + depth + 38 };
  const at = (offset, ...parts) => svg("g", { transform: `translate(${MARGIN} ${offset})` }, parts);
  return svg(
    "svg",
    {
      viewBox: `0 0 ${size.width} ${size.height}`,
      width: zoom * size.width,
      height: zoom * size.height,
      "font-family": FONT,
      role: "img",
      "aria-label": `${title}. ${caption}`,
      "data-name": fileName,
    },
    svg("rect", { ...size, fill: "#fff" }),
    at(0, head),
    at(scrolls ? top + depth + 24 : top, drawing),
    at(scrolls ? top + 4 : top + height + 20, entries),
  );
}
