// The whole picture: a heat map of the table's modules by contexts, which stand under their tree.

const TREE_HEIGHT = 44;
const STRIP = 9; // of the groups' colours
const ALL_NAMED = 50; // so many rows or columns always have room for their names
const THINNEST = 1.5; // a row or a column
const LOOSE_SHADE = [250, 232, 200, 255];
const GROUP_COLOURS = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#f0e442",
  "#17212b",
];
const groupNames = [...new Set(contexts.map(({ group }) => group).filter(Boolean))].sort(collator.compare);

function groupColour(group) {
  const place = groupNames.indexOf(group);
  return GROUP_COLOURS[place] ?? `hsl(${(137 * place) % 360} 55% ${35 + 20 * (place % 3)}%)`;
}

// Modules of a few contexts come first and make a diagonal, unless the reader has put the table in an order.
function atlasRows(table, columns, ofFamilies) {
  const modules = table.found.filter((cluster) => "profile" in cluster && cluster.isFamily === ofFamilies);
  const rows = modules.map((cluster) => {
    const measures = cluster.measures(),
      cells = columns.map(({ place }) => measures[place]);
    let sum = 0;
    const running = cells.map(({ value }, i) => (sum += columns[i].isGlobal ? 0 : value ** 4));
    const isWide = 2 * cluster.contexts > columns.length;
    return { cluster, cells, key: isWide ? columns.length : running.findIndex((part) => part >= sum / 2) };
  });
  return table.isSorted || table.query.list
    ? rows
    : rows.sort((a, b) => a.key - b.key || a.cluster.contexts - b.cluster.contexts);
}

// A pixel for each cell, since a shape for each would take seconds.
function atlasImage(rows, count, heaviest) {
  const canvas = html("canvas", { width: count, height: rows.length });
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  const image = pen.createImageData(count, rows.length);
  const shades = range(101).map((level) => [...mixed(HEAT_COLOURS, level / 100), 255]);
  rows.forEach(({ cells }, row) =>
    cells.forEach(({ value, state }, column) => {
      const shade = state === "loose" ? LOOSE_SHADE : shades[Math.round((100 * value) / heaviest)];
      if (value || state === "loose" || state === "present")
        image.data.set(shade, 4 * (row * count + column));
    }),
  );
  pen.putImageData(image, 0, 0);
  return canvas.toDataURL();
}

function treePath(xOf) {
  const { leaves, joins } = data.tree;
  const tallest = largest(joins.map(([, , height]) => height)) || 1;
  const points = leaves.map((place) => ({ x: xOf(place), y: TREE_HEIGHT }));
  const strokes = joins.map(([left, right, height]) => {
    const [a, b, y] = [points[left], points[right], TREE_HEIGHT * (1 - height / tallest)];
    points.push({ x: (a.x + b.x) / 2, y });
    return `M${a.x} ${a.y}V${y}H${b.x}V${b.y}`;
  });
  return svg("path", {
    class: "tree",
    d: strokes.join(""),
    fill: "none",
    stroke: COLOUR.muted,
    "stroke-width": 0.8,
  });
}

function drawAtlas(table, box) {
  const ofFamilies = table.found.some((cluster) => cluster.isFamily && "profile" in cluster);
  const { order } = data.tree;
  const globals = ofFamilies ? [] : contexts.filter(({ place }) => !order.includes(place));
  const columns = [...order.map((place) => contexts[place]), ...globals];
  const rows = atlasRows(table, columns, ofFamilies);
  const heaviest = largest(rows.map(({ cells }) => largest(cells.map(({ value }) => value)))) || 1;

  const size = 10.5,
    left = Math.min(0.3 * box.width, 220),
    nameRoom = Math.min(largest(columns.map(({ label }) => widthOf(label, size))) + 1, 80);
  const top = TREE_HEIGHT + nameRoom + 8 + (groupNames.length ? STRIP + 2 : 0);
  const fitted = (room, count, most) =>
    Math.min(Math.max(room / count, count > ALL_NAMED ? THINNEST : size + 1.5), most);
  const [across, down] = [
    fitted(box.width - left, columns.length, 40),
    fitted(box.height - top, rows.length, 20),
  ];
  const [width, height] = [across * columns.length, down * rows.length];

  const isFiltered = (i) => columns[i] === table.query.context;
  const rank = (i) => Number(isFiltered(i) || columns[i].isGlobal);
  const named = withRoom(
    range(columns.length).sort((a, b) => rank(b) - rank(a)),
    across,
    size,
  );
  const heads = named
    .sort((a, b) => a - b)
    .map((i) =>
      text(0, 0, shortened(columns[i].label, nameRoom, size), size, {
        class: "head",
        fill: COLOUR.ink,
        "font-weight": isFiltered(i) ? "bold" : null,
        transform: `translate(${left + (i + 0.5) * across + 0.355 * size} ${TREE_HEIGHT + nameRoom + 4}) rotate(-90)`,
      }),
    );
  const strip = columns.map(
    ({ group, label }, i) =>
      group &&
      svg(
        "rect",
        {
          class: "group",
          x: left + i * across,
          y: top - STRIP - 2,
          width: across + 0.3,
          height: STRIP,
          fill: groupColour(group),
        },
        svg("title", {}, `${label}: ${group}`),
      ),
  );
  const labels = withRoom(range(rows.length), down, size + 1).map((i) => {
    const { cluster } = rows[i];
    const words = shortened(`${cluster.home?.label ?? cluster.number} · ${cluster.label()}`, left - 6, size);
    const style = {
      ...TO_THE_LEFT,
      fill: COLOUR.ink,
      "data-cluster": cluster.key,
      click: () => choose(cluster),
    };
    return text(left - 5, top + (i + 0.5) * down + 0.355 * size, words, size, style);
  });

  const tip = svg("title");
  const cellAt = (event) => {
    const { x, y, width, height } = event.currentTarget.getBoundingClientRect();
    const within = (share, count) => Math.min(Math.max(Math.floor(share * count), 0), count - 1);
    const column = within((event.clientX - x) / width, columns.length);
    const { cluster, cells } = rows[within((event.clientY - y) / height, rows.length)];
    return { cluster, context: columns[column], ...cells[column] };
  };
  const pointermove = (event) => {
    const { cluster, context, value, state } = cellAt(event);
    tip.textContent = `${cluster.title}: ${cluster.label()}\n${context.label}: ${state && !value ? state : decimal(value)}`;
  };
  const place = { x: left, y: top, width, height };
  const image = svg(
    "image",
    {
      ...place,
      class: "atlas",
      href: atlasImage(rows, columns.length, heaviest),
      preserveAspectRatio: "none",
      "image-rendering": "pixelated",
      pointermove,
      click: (event) => choose(cellAt(event).cluster),
    },
    tip,
  );
  const noun = ofFamilies ? "families" : "modules",
    others = table.found.length - rows.length;
  const isThinned = labels.length < rows.length || named.length < columns.length;
  return {
    title: `${whole(rows.length)} ${rows.length === 1 ? (ofFamilies ? "family" : "module") : noun} across ${counted(order.length, "context")}`,
    fileName: "atlas",
    caption: [
      others > 0 && `without the table's ${counted(others, "other cluster")}`,
      isThinned && `${labels.length} rows and ${named.length} columns are named; point at the rest`,
      "a click opens one",
    ]
      .filter(Boolean)
      .join(" · "),
    width: Math.max(box.width, left + width),
    height: top + height,
    drawing: [
      treePath((at) => left + (order.indexOf(at) + 0.5) * across),
      [heads, strip, labels, image],
      svg("rect", { ...place, fill: "none", stroke: COLOUR.rule }),
    ],
    keys: [
      ...[0.25, 0.5, 1].map((share, i) => [
        swatch(along(HEAT_COLOURS, share)),
        (i ? "" : ofFamilies ? "present, with strength " : "density ") + decimal(share * heaviest),
      ]),
      ...(ofFamilies
        ? [
            [swatch(`rgb(${LOOSE_SHADE.slice(0, 3)})`), "loose"],
            [swatch("#fff"), "absent"],
          ]
        : []),
      ...groupNames.map((group) => [svg("circle", { cx: 18, r: 6, fill: groupColour(group) }), group]),
    ],
  };
}
