// The heading: options, a few figures and two histograms.

function histogram(label, counts, ticks, describe) {
  const width = 200,
    left = 6 + widthOf(whole(largest(counts)), 10),
    floor = 58,
    top = 7;
  const step = (width - left - 8) / counts.length,
    most = Math.max(largest(counts), 1);
  const bars = counts.map((count, i) => {
    const height = count && Math.max(((floor - top) * count) / most, 1);
    const box = { x: left + i * step + 0.6, y: floor - height, width: step - 1.2, height, fill: COLOUR.blue };
    return svg("rect", box, svg("title", {}, `${describe(i)}: ${counted(count, "cluster")}`));
  });
  return svg(
    "svg",
    { width, height: floor + 15, role: "img", "aria-label": label },
    svg("path", {
      d: `M${left} ${floor + 0.5}H${width - 8}M${left} ${top}H${width - 8}`,
      stroke: COLOUR.rule,
      "stroke-width": 0.7,
    }),
    text(left - 4, top + 3, whole(most), 10, TO_THE_LEFT),
    text(left - 4, floor + 1, "0", 10, TO_THE_LEFT),
    bars,
    ticks.map(([place, words]) => text(left + place * step, floor + 13, words, 10, CENTRED)),
  );
}

function showSummary() {
  document.title = byId("title").textContent = data.title;
  filled(
    byId("notices"),
    {},
    (data.notices ?? []).map((notice) => html("li", {}, notice)),
  );
  filled(byId("options"), {}, [
    html("span", {}, html("b", {}, data.subtitle)),
    Object.entries({ ...data.options, spicinet: data.version }).map(([name, value]) =>
      html("span", {}, `${name.replaceAll("_", " ")} `, html("b", {}, value)),
    ),
  ]);
  filled(
    byId("figures"),
    {},
    data.figures.map(([value, label]) => html("div", {}, html("dt", {}, label), html("dd", {}, value))),
  );

  const { edges, counts } = data.sizes;
  const brief = (size) => size.toLocaleString("en-US", { notation: "compact" });
  const labelled =
    counts.length <= 8
      ? edges
      : counts.length <= 14
        ? [2, 5, 10, 50, 200, 1000]
        : [2, 10, 100, 1e3, 1e4, 1e5];
  const ticks = counts
    .map((_, i) => [i + 0.5, brief(edges[i])])
    .filter((_, i) => labelled.includes(edges[i]));
  const sizes = (i) => (edges[i + 1] - edges[i] > 1 ? `${edges[i]} to ${edges[i + 1] - 1}` : edges[i]);
  byId("sizes").append(histogram("Clusters by size", counts, ticks, (i) => `Size ${sizes(i)}`));
  byId("densities").parentNode.hidden = !largest(data.densities);
  const quarters = range(5).map((i) => [5 * i, String(i / 4)]);
  const densities = (i) => `Density ${i / 20} to ${(i + 1) / 20}`;
  byId("densities").append(histogram("Clusters by density", data.densities, quarters, densities));
}

function networkTable() {
  const columns = ["nodes", "edges", "clusters"];
  const listed = grouped(clusters, ({ home }) => home);
  const row = (context) =>
    html(
      "tr",
      {},
      html(
        "td",
        { class: "text" },
        link(context.label, () => ask({ context: context.name })),
        context.group && html("span", { class: "muted" }, ` ${context.group}`),
        context.warnings.length > 0 && html("span", { title: context.warnings.join("\n") }, " ⚠"),
      ),
      "nodes" in context
        ? [...columns.map((column) => context[column]), listed.get(context)?.length ?? 0].map((count) =>
            html("td", {}, whole(count)),
          )
        : html("td", { colspan: 4 }, "unfinished"),
    );
  const headings = [...columns, "listed"].map((column) => html("th", {}, column));
  return html(
    "table",
    { id: "networks" },
    html("thead", {}, html("tr", {}, html("th", { class: "text" }, "network"), headings)),
    html("tbody", {}, contexts.map(row)),
  );
}
