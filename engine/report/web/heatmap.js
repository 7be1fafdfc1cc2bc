// A cluster as a matrix of weights, and a module as its densities across a batch's contexts.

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
  const span = Math.min(box.width, Math.max(box.height, 420));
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

// Bars, densest first. Of many contexts, the densest have bars and the rest share a row of dots.
function drawContexts({ cluster }, box, size = 13) {
  const threshold = data.criteria[cluster.kinds[0]]?.context_density;
  const all = cluster
    .densities()
    .map((density, i) => ({
      name: contexts[i].label,
      density,
      own: i === cluster.context,
      global: Boolean(contexts[i].isGlobal),
    }))
    .sort((a, b) => b.density - a.density || b.own - a.own);
  const rows = Math.floor((box.height - 2.4 * size) / (1.35 * size));
  const named = new Set(
    [...all]
      .sort((a, b) => (b.own || b.global) - (a.own || a.global))
      .slice(0, all.length > rows ? rows - 1 : rows),
  );
  const rest = all.filter((context) => !named.has(context));
  const others = `${whole(rest.length)} others`,
    count = named.size + Boolean(rest.length);
  const step = Math.min((box.height - 2.4 * size) / count, 2.6 * size);
  const margin = Math.min(
    largest([...named, { name: others }].map(({ name }) => widthOf(name, size, true))),
    0.42 * box.width,
  );
  const left = margin + 8,
    width = box.width - margin - 8 - 2.6 * size;
  const floor = count * step;
  const bars = all
    .filter((context) => named.has(context))
    .map(({ name, density, own, global }, i) => {
      const y = (i + 0.5) * step,
        fill = own ? COLOUR.blue : global ? COLOUR.ink : COLOUR.grey;
      const style = { fill: COLOUR.ink, "font-weight": own ? "bold" : null };
      const value = all[0].density < 0.1 ? decimal(density) : density.toFixed(2),
        end = left + density * width + 4;
      return svg(
        "g",
        { class: "context" },
        svg("title", {}, `${name}: ${decimal(density)}`),
        text(left - 8, y + 0.355 * size, shortened(name, margin, size, own), size, {
          ...style,
          ...TO_THE_LEFT,
        }),
        svg("rect", { x: left, y: y - 0.36 * step, width: density * width, height: 0.72 * step, fill }),
        svg("rect", { x: end - 1, y: y - size / 2, width: widthOf(value, size), height: size, fill: "#fff" }),
        text(end, y + 0.33 * size, value, size - 1.5),
      );
    });
  const dashed = { stroke: COLOUR.darkOrange, "stroke-dasharray": "4 3" };
  return {
    height: floor + 1.6 * size,
    drawing: [
      svg("path", { d: `M${left} 0V${floor + 2}H${left + width}`, fill: "none", stroke: COLOUR.rule }),
      threshold != null && svg("path", { d: `M${left + threshold * width} 0V${floor + 2}`, ...dashed }),
      [0, 0.5, 1].map((tick) =>
        text(left + tick * width, floor + 1.3 * size, String(tick), size - 1, CENTRED),
      ),
      bars,
      rest.length > 0 && text(left - 8, floor - step / 2 + 0.355 * size, others, size, TO_THE_LEFT),
      rest.map(({ name, density }) =>
        svg(
          "circle",
          {
            cx: left + density * width,
            cy: floor - step / 2,
            r: size / 4,
            fill: COLOUR.muted,
            "fill-opacity": 0.35,
          },
          svg("title", {}, `${name}: ${decimal(density)}`),
        ),
      ),
    ],
    keys: [
      [swatch(COLOUR.blue), "found here"],
      [swatch(COLOUR.grey), "other contexts"],
      all.some(({ global }) => global) && [swatch(COLOUR.ink), "global network"],
      threshold != null && [svg("path", { d: "M16 -8V8", ...dashed }), `counts as dense above ${threshold}`],
    ],
  };
}
