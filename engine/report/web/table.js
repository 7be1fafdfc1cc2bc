// The table of clusters. Rows are made as they are scrolled to, so that thousands open at once.

const ROWS_AT_A_TIME = 100;
const hasScores = clusters.some((cluster) => "score" in cluster);

const hasProfiles = clusters.some((cluster) => "profile" in cluster);

class ClusterTable {
  body = byId("clusters").tBodies[0];
  opened = new Set(); // the modules whose children have rows

  constructor() {
    const box = byId("rows");
    box.addEventListener("scroll", () => {
      if (box.scrollTop + 2 * box.clientHeight > box.scrollHeight) this.extend(this.body.rows.length);
    });
    byId("open-all").addEventListener("click", () => this.toggleAll());
    this.body.addEventListener("keydown", (event) => this.step(event));
  }

  // A column's first click sorts it upwards, or if it is `down`, largest first.
  columnsFor({ list }) {
    const measure = (name, title, key, format, down = true) => {
      const cell = (cluster) => (key(cluster) == null ? "–" : format(key(cluster)));
      return { name, title, key, cell, down };
    };
    const about = isBatch ? "Where" : data.annotated ? "Best term" : "Members";
    const result = (cluster) => list.results.get(cluster);
    const pCell = (p) => html("span", { class: p <= ALPHA ? "strong" : null }, pValue(p));
    const forList = [
      measure("hits", "Hits", (c) => result(c).overlap, whole),
      { name: "p", title: "Adj. p", key: (c) => result(c).log, cell: (c) => pCell(result(c).adjusted) },
    ];
    const usual = [
      kinds.length > 0 && measure("kind", "Kind", (c) => c.kinds.join(", ") || null, String, false),
      hasProfiles && measure("contexts", "Contexts", (c) => c.contexts, whole),
      !(isNested && hasScores) && !hasProfiles && measure("density", "Density", (c) => c.density, decimal), // a tree needs room
      hasScores && measure("score", "Score", (c) => c.score, decimal),
      data.annotated && !hasProfiles && measure("p", "Term p", (c) => this.query.termOf(c)?.p, pValue, false),
    ];
    return [
      measure("number", "#", (c) => c.number, String, false),
      { name: "text", title: about, key: (c) => this.headline(c), cell: (c) => this.inTree(c) },
      measure("size", "Size", (c) => c.size, whole),
      ...(list ? forList : usual),
    ].filter(Boolean);
  }

  // `sort` is a column's name, after a minus for descending order, or empty for the page's own order.
  show(query, sort) {
    this.query = query;
    this.columns = this.columnsFor(query);
    const column = this.columns.find(({ name }) => name === sort.replace("-", ""));
    const sign = sort.startsWith("-") ? -1 : 1;
    const compare = (a, b) => sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
    const usualKey = (c) => query.list?.results.get(c).log ?? Number(!query.holders.has(c));
    this.found = query
      .found()
      .map((cluster) => [(column?.key ?? usualKey)(cluster), cluster])
      .sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : compare(a, b)))
      .map(([, cluster]) => cluster);
    this.isSorted = Boolean(column);
    this.isTree = isNested && !query.narrows && !query.kind && !column;

    const heading = (each) => {
      const orders = each.down ? [`-${each.name}`, each.name, ""] : [each.name, `-${each.name}`, ""];
      const click = () => {
        go({ sort: orders[(orders.indexOf(sort) + 1) % 3] });
        document.querySelector(`th.${each.name} button`).focus();
      };
      const order = each !== column ? null : sign > 0 ? "ascending" : "descending";
      return html("th", { class: each.name, "aria-sort": order }, html("button", { click }, each.title));
    };
    byId("clusters").tHead.replaceChildren(html("tr", {}, this.columns.map(heading)));
    const leftOut = data.leftOut && !query.holders.size && !query.list;
    byId("count").textContent =
      counted(this.found.length, "cluster") +
      (leftOut ? `; the page has no room for ${whole(data.leftOut)} more` : "");
    byId("folding").hidden = byId("open-all").hidden = !this.isTree;
    byId("nothing").hidden = this.found.length > 0;
    byId("nothing").textContent = clusters.length ? "No cluster matches." : "There are no clusters.";
    this.refresh();
    byId("rows").scrollTop = 0;
  }

  // The cluster to show until one is chosen. A gene that no cluster holds must not open that of a longer name.
  first() {
    const { genes, holders } = this.query;
    const isInnermost = (cluster) =>
      holders.has(cluster) && !cluster.children.some((child) => holders.has(child));
    return genes.size ? this.listed.find(isInnermost) : this.listed[0];
  }

  headline(cluster) {
    const term = this.query.termOf(cluster)?.term.name;
    const where = cluster.home?.label ?? cluster.groups.map(([group]) => group).join(", ");
    if (isBatch) return [where, term].filter(Boolean).join(" · ") || cluster.title;
    return data.annotated ? term : names[smallest(cluster.members)];
  }

  describe(cluster) {
    const sought = (node) => 2 * this.query.seeks(node) + this.query.partly[node];
    const first = [...cluster.members].sort((a, b) => sought(b) - sought(a) || a - b).slice(0, 14);
    const members = html(
      "div",
      {},
      first.map((node) => [sought(node) ? html("mark", {}, shownName(node)) : shownName(node), " "]),
    );
    if (!data.annotated && !isBatch) return members;
    const headline = this.headline(cluster),
      isWeak = !headline;
    const words = headline ?? (cluster.tested ? "no enriched term" : "not tested");
    return [html("div", { title: headline, class: isWeak ? "muted" : null }, words), members];
  }

  inTree(cluster) {
    if (!this.isTree) return this.describe(cluster);
    const count = cluster.children.length,
      isOpen = this.opened.has(cluster);
    const click = (event) => {
      event.stopPropagation();
      this.setOpen(cluster, !isOpen);
    };
    const title = `${isOpen ? "Hide" : "Show"} the ${counted(count, "module")} inside`;
    const toggle = count
      ? html(
          "button",
          { tabindex: -1, title, "aria-expanded": String(isOpen), click },
          `${isOpen ? "▾" : "▸"} ${count}`,
        )
      : html("button", { disabled: "", "aria-hidden": "true" });
    const indent = "│ ".repeat(Math.min(cluster.ancestors().length, 8));
    return [html("span", { class: "branch" }, indent, toggle), html("div", {}, this.describe(cluster))];
  }

  setOpen(cluster, isOpen) {
    this.opened[isOpen && cluster.children.length ? "add" : "delete"](cluster);
    this.refresh();
    choose(cluster, { replace: true });
    this.mark(cluster).focus();
  }

  // Opens every module, or closes them all if any is open.
  toggleAll() {
    this.opened = new Set(this.opened.size ? [] : clusters.filter(({ children }) => children.length));
    this.refresh();
    const isHidden = this.chosen?.holder && !this.opened.size;
    go(isHidden ? { cluster: this.chosen.ancestors()[0].key, term: "" } : {}, { replace: true });
  }

  refresh() {
    const branch = (cluster) => [
      cluster,
      ...(this.opened.has(cluster) ? cluster.children.flatMap(branch) : []),
    ];
    this.listed = this.isTree ? this.found.filter(({ holder }) => !holder).flatMap(branch) : this.found;
    byId("open-all").textContent = this.opened.size ? "Close all" : "Open all";
    this.body.replaceChildren();
    this.extend(0);
  }

  // Make the rows up to a little beyond this place.
  extend(place) {
    filled(
      this.body,
      {},
      this.listed.slice(this.body.rows.length, place + ROWS_AT_A_TIME).map((cluster) =>
        html(
          "tr",
          {
            tabindex: -1,
            "aria-selected": String(cluster === this.chosen),
            click: () => choose(cluster, { reveal: true }),
          },
          this.columns.map((column) => html("td", { class: column.name }, column.cell(cluster))),
        ),
      ),
    );
  }

  // Selects a cluster's row, if it has one. One row is in the tab order, and the arrow keys go on from there.
  mark(cluster) {
    this.chosen = cluster;
    if (this.isTree && cluster?.holder && !this.listed.includes(cluster)) {
      for (const holder of cluster.ancestors()) this.opened.add(holder);
      this.refresh();
    }
    const place = this.listed.indexOf(cluster);
    if (place >= this.body.rows.length - 1) this.extend(place);
    for (const row of this.body.querySelectorAll('[tabindex="0"], [aria-selected="true"]'))
      filled(row, { tabindex: -1, "aria-selected": "false" }, []);
    const row = this.body.rows[place];
    row?.setAttribute("aria-selected", "true");
    if (place > 0) row.scrollIntoView({ block: "nearest" });
    (row ?? this.body.rows[0])?.setAttribute("tabindex", 0);
    return row ?? this.body.rows[0];
  }

  step(event) {
    const moves = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: 10,
      PageUp: -10,
      Home: -Infinity,
      End: Infinity,
      Enter: 0,
      " ": 0,
    };
    if (this.isTree && ["ArrowRight", "ArrowLeft"].includes(event.key)) {
      const cluster = this.listed[event.target.closest("tr").sectionRowIndex],
        opens = event.key === "ArrowRight";
      event.preventDefault();
      return this.setOpen(opens || this.opened.has(cluster) ? cluster : (cluster.holder ?? cluster), opens);
    }
    if (!(event.key in moves)) return;
    event.preventDefault();
    const place = event.target.closest("tr").sectionRowIndex + moves[event.key];
    const cluster = this.listed[Math.min(Math.max(place, 0), this.listed.length - 1)];
    choose(cluster, { replace: true });
    this.mark(cluster).focus();
  }
}
