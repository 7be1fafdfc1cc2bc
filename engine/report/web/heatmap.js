// A cluster as a matrix of weights.

const HEAT_COLOURS = [
  [236, 243, 250],
  [190, 217, 238],
  [116, 176, 216],
  [30, 118, 182],
  [10, 48, 100],
];

function drawHeatMap({ cluster, edges, cut, marked, sought, added }, box) {
  const count = cluster.shown,
    nameAt = (place) => shownName(cluster.members[place]);
  const span = Math.min(box.width, Math.max(box.height, 340));
  const size = Math.min(Math.max(((span - 70) / count) * 0.92, SMALLEST_TEXT), 13);
  const widest = largest(range(count).map((i) => widthOf(nameAt(i), size, true)));
  const strip = marked.includes(true) ? 10 : 0,
    margin = Math.min(widest, 130) + 6 + strip;
  const cell = Math.min((span - margin) / count, 56),
    side = cell * count;
  const left = (box.width - side + margin) / 2,
    top = (span - side + margin) / 2;

  // One path for each level keeps tens of thousands of cells quick.
  const paths = new Map(),
    levelAt = new Map();
  for (const { a, b, level } of edges) {
    paths.set(level, `${paths.get(level) ?? ""}M${a} ${b}h1v1h-1zM${b} ${a}h1v1h-1z`);
    levelAt.set(a * count + b, level).set(b * count + a, level);
  }
  const tip = svg("title");
  const point = (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(
      cells.getScreenCTM().inverse(),
    );
    const [a, b] = [x, y].map((place) => Math.min(Math.max(Math.floor(place), 0), count - 1));
    const level = levelAt.get(a * count + b);
    tip.textContent = `${nameAt(a)} – ${nameAt(b)}: ${level === undefined ? "no edge shown" : cluster.weight(level)}`;
  };
  const cells = svg(
    "g",
    {
      class: "cells",
      transform: `translate(${left} ${top}) scale(${cell})`,
      "shape-rendering": "crispEdges",
      pointermove: point,
    },
    tip,
    svg("rect", { width: count, height: count, fill: "#fff" }),
    svg("path", {
      d: range(count)
        .map((i) => `M${i} ${i}h1v1h-1z`)
        .join(""),
      fill: "#dfe3e8",
    }),
    [...paths].map(([level, d]) => svg("path", { d, fill: along(HEAT_COLOURS, level / 100) })),
  );

  // Where not every row can have a label, those searched for come first.
  const labelled = withRoom(
    range(count).sort((a, b) => sought[b] - sought[a]),
    cell,
    size,
  );
  const labels = labelled.map((i) => {
    const middle = (i + 0.5) * cell + 0.355 * size,
      words = shortened(nameAt(i), 130, size, true);
    const style = {
      fill: COLOUR.ink,
      "font-weight": marked[i] || sought[i] ? "bold" : null,
      "text-decoration": sought[i] ? "underline" : null,
    };
    return [
      text(left - strip - 4, top + middle, words, size, { ...style, ...TO_THE_LEFT }),
      text(0, 0, words, size, {
        ...style,
        transform: `translate(${left + middle} ${top - strip - 4}) rotate(-90)`,
      }),
    ];
  });
  const marks = range(count)
    .filter((i) => marked[i])
    .map((i) => `M${left - 9} ${top + i * cell}h6v${cell}h-6zM${left + i * cell} ${top - 9}v6h${cell}v-6z`);
  return {
    height: span,
    drawing: [
      cells,
      labels,
      svg("path", { d: marks.join(""), fill: COLOUR.orange }),
      svg("rect", { x: left, y: top, width: side, height: side, fill: "none", stroke: COLOUR.rule }),
    ],
    markKey: swatch(COLOUR.orange),
    keys: [
      ...[25, 50, 75, 100].map((level, i) => [
        swatch(along(HEAT_COLOURS, level / 100)),
        `${i ? "" : "weight "}${cluster.weight(level)}`,
      ]),
      [swatch("#fff"), cut ? "below the cut" : "no edge"],
      added.includes(true) && [null, "+ added"],
      labelled.length < count && [null, `${labelled.length} of ${count} rows are named`],
    ],
  };
}
