// Figures across a batch's networks: one module's measures, and where a gene or a list is clustered.

const PARTNERS_AT_MOST = 24;

// Bars, densest first. Of many contexts, the densest have bars and the rest share a row of dots.
function drawContexts({ cluster }, box, size = 13) {
  const threshold = cluster.kinds.includes("specific") ? data.criteria.specific.context_density : null;
  const all = cluster
    .measures()
    .map(({ value, state }, i) => ({
      name: contexts[i].label,
      density: value,
      state,
      own: i === (cluster.drawnIn ?? cluster.context),
      global: contexts[i].isGlobal,
    }))
    .filter(({ global }) => !(global && cluster.isFamily))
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
    .map(({ name, density, state, own, global }, i) => {
      const y = (i + 0.5) * step,
        fill = own ? COLOUR.blue : global ? COLOUR.ink : COLOUR.grey;
      const style = { fill: COLOUR.ink, "font-weight": own ? "bold" : null };
      const value = state && !density ? state : decimal(density),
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
      [swatch(COLOUR.blue), cluster.isFamily ? "drawn here" : "found here"],
      [swatch(COLOUR.grey), "other contexts"],
      all.some(({ global }) => global) && [swatch(COLOUR.ink), "global network"],
      threshold != null && [svg("path", { d: "M16 -8V8", ...dashed }), `counts as dense above ${threshold}`],
    ],
  };
}

// A row for each network. The columns are the genes most often in the gene's cluster, or the list's in its best.
function drawAnswer(query, box) {
  const places = query.places(),
    gene = names[[...query.genes][0]];
  const resultOf = (cluster) => (gene ? null : query.list.results.get(cluster));
  const companions = places
    .flatMap(({ cluster }) => resultOf(cluster)?.hits ?? cluster?.members ?? [])
    .filter((node) => !query.genes.has(node));
  const all = [...grouped(companions, (node) => node)].sort(
    ([a, one], [b, other]) => other.length - one.length || a - b,
  );
  const partners = all.slice(0, PARTNERS_AT_MOST).map(([node]) => node);
  for (const place of places) {
    place.has = partners.map((node) => Boolean(place.cluster?.members.includes(node)));
    place.order = Object.keys(STATES).indexOf(place.state) + place.has.map((has) => (has ? 0 : 1)).join("");
  }
  const logOf = ({ cluster }) => resultOf(cluster)?.log ?? 0;
  places.sort((a, b) => logOf(a) - logOf(b) || (a.order > b.order) - (a.order < b.order));

  const [size, step] = places.length > 24 ? [11, 14.5] : [13, 22];
  const room = (words, most) =>
    Math.min(Math.max(largest(words.map((word) => widthOf(word, size))), 0), most);
  const nameRoom = room(
    places.map(({ network }) => network.label),
    170,
  );
  const cell = Math.min(Math.max(220 / partners.length, 12), step),
    left = nameRoom + 8,
    right = left + cell * partners.length + 8;
  const top =
    4 +
    room(
      partners.map((node) => names[node]),
      90,
    );
  const width = Math.max(box.width, right + (gene ? 200 : 290));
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
    const result = resultOf(cluster);
    const evidence = result && [counted(result.overlap, "hit"), `adjusted p ${pValue(result.adjusted)}`];
    const about = cluster
      ? [
          `cluster ${cluster.number}`,
          counted(cluster.size, "member"),
          evidence,
          cluster.terms[0]?.term.name,
        ].flat()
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
      svg("title", {}, `${network.label}: ${words}`),
      text(left - 8, baseline, shortened(network.label, nameRoom + 1, size), size, {
        ...style,
        ...TO_THE_LEFT,
      }),
      cluster && has.map(square),
      text(cluster ? right : left, baseline, shortened(words, width - right, size), size, style),
    );
  });
  const some =
    partners.length < all.length ? `the ${partners.length} most frequent of ${whole(all.length)}` : "all";
  return {
    title: `${gene ?? "The list"} across networks`,
    caption: gene
      ? `Its cluster in each network, and ${some} genes that share one`
      : `Its best cluster in each network, and ${some} listed genes in those`,
    width,
    height: top + step * places.length,
    drawing: [heads, rows],
    keys: [[swatch(COLOUR.blue), "in that cluster"]],
  };
}
