// The table of clusters. Rows are made as they are scrolled to, so that thousands open at once.

const ROWS_AT_A_TIME = 100;
const collator = new Intl.Collator("en", { numeric: true });
const isNested = clusters.some((cluster) => cluster.holder);
const hasScores = clusters.some((cluster) => "score" in cluster);

class ClusterTable {
  constructor(onChoose) {
    this.onChoose = onChoose;
    this.body = byId("clusters").tBodies[0];
    this.opened = new Set(); // the modules whose children have rows
    const box = byId("rows");
    box.addEventListener("scroll", () => {
      if (box.scrollTop + 2 * box.clientHeight > box.scrollHeight) this.extend(this.body.rows.length);
    });
    byId("open-all").addEventListener("click", () => this.toggleAll());
    this.body.addEventListener("keydown", (event) => this.step(event));
  }

  setColumns(isRanking) {
    const measure = (name, title, key, format, down = true) => {
      const cell = (cluster) => (key(cluster) == null ? "–" : format(key(cluster)));
      return { name, title, key, cell, down };
    };
    const about = data.contexts ? "Context" : data.annotated ? "Best term" : "Members";
    const result = (cluster) => this.query.list.results.get(cluster);
    const pCell = (p, passes) => html("span", { class: passes ? "strong" : null }, pValue(p));
    const forList = [
      measure("hits", "Hits", (c) => result(c).hits.length, whole),
      {
        name: "p",
        title: "Adj. p",
        key: (c) => result(c).log,
        cell: (c) => pCell(result(c).adjusted, result(c).adjusted <= ALPHA),
      },
    ];
    const usual = [
      !(isNested && hasScores) && measure("density", "Density", (c) => c.density, decimal), // a tree needs room
      hasScores && measure("score", "Score", (c) => c.score, decimal),
      data.annotated && measure("p", "Term p", (c) => this.termOf(c)?.p, pValue, false),
    ];
    this.columns = [
      { name: "number", title: "#", key: (c) => c.index, cell: (c) => String(c.number) },
      { name: "text", title: about, key: (c) => this.headline(c), cell: (c) => this.inTree(c) },
      measure("size", "Size", (c) => c.size, whole),
      ...(isRanking ? forList : usual),
    ].filter(Boolean);
    this.order = { column: this.columns.at(isRanking ? -1 : 0), down: false };
    for (const column of this.columns) {
      const button = html("button", { click: () => this.sortBy(column) }, column.title);
      column.heading = html("th", { class: column.name }, button);
    }
    byId("clusters").tHead.replaceChildren(
      html(
        "tr",
        {},
        this.columns.map(({ heading }) => heading),
      ),
    );
  }

  termOf(cluster) {
    return this.query.termOf(cluster) ?? cluster.terms[0];
  }

  headline(cluster) {
    const term = this.termOf(cluster)?.term.name;
    if (cluster.home)
      return [cluster.home, cluster.kind === "conserved" && "conserved", term].filter(Boolean).join(" · ");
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
    if (!data.annotated && !cluster.home) return members;
    const headline = this.headline(cluster),
      isWeak = !cluster.home && !this.termOf(cluster);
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
    const { scrollTop } = byId("rows"),
      made = this.body.rows.length;
    this.refresh();
    this.extend(made);
    byId("rows").scrollTop = scrollTop;
    this.choose(cluster, true);
  }

  // Opens every module, or closes them all if any is open.
  toggleAll() {
    this.opened = new Set(this.opened.size ? [] : clusters.filter(({ children }) => children.length));
    this.refresh();
    this.choose(this.listed.includes(this.chosen) ? this.chosen : this.chosen?.ancestors()[0]);
  }

  reveal(cluster) {
    if (this.listed.includes(cluster)) return;
    for (const holder of cluster.ancestors()) this.opened.add(holder);
    this.refresh();
  }

  sortBy(column) {
    this.order = { column, down: column === this.order.column ? !this.order.down : Boolean(column.down) };
    this.refresh();
    this.mark();
  }

  search(query) {
    if (!this.query || Boolean(query.list) !== Boolean(this.query.list)) this.setColumns(Boolean(query.list));
    this.query = query;
    this.refresh();
    // A gene that no cluster holds must not open the cluster of a longer name.
    const holders = this.listed.filter((cluster) => query.holders.has(cluster));
    const innermost = holders.find(({ children }) => !children.some((child) => query.holders.has(child)));
    this.choose(query.genes.size ? innermost : this.listed[0]);
  }

  refresh() {
    const { column, down } = this.order,
      { holders, narrows } = this.query;
    const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b) * (down ? -1 : 1);
    this.found = this.query
      .found()
      .map((cluster) => [column.key(cluster), cluster])
      .sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : compare(a, b)))
      .map(([, cluster]) => cluster)
      .sort((a, b) => holders.has(b) - holders.has(a));
    this.isTree = isNested && !narrows && column === this.columns[0];
    const branch = (cluster) => [
      cluster,
      ...(this.opened.has(cluster) ? cluster.children.flatMap(branch) : []),
    ];
    this.listed = this.isTree ? this.found.filter(({ holder }) => !holder).flatMap(branch) : this.found;

    for (const each of this.columns) each.heading.removeAttribute("aria-sort");
    column.heading.setAttribute("aria-sort", down ? "descending" : "ascending");
    const leftOut = data.leftOut && !narrows ? `; no room for ${whole(data.leftOut)} more` : "";
    byId("count").textContent = counted(this.found.length, "cluster") + (narrows ? " found" : leftOut);
    byId("folding").hidden = byId("open-all").hidden = !this.isTree;
    byId("open-all").textContent = this.opened.size ? "Close all" : "Open all";
    byId("nothing").hidden = this.listed.length > 0;
    byId("nothing").textContent = narrows ? "No cluster matches." : "There are no clusters.";
    this.body.replaceChildren();
    byId("rows").scrollTop = 0;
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
            click: () => this.choose(cluster),
          },
          this.columns.map((column) => html("td", { class: column.name }, column.cell(cluster))),
        ),
      ),
    );
  }

  // One row is in the tab order, and the arrow keys go on from there.
  mark() {
    for (const row of this.body.querySelectorAll('[tabindex="0"], [aria-selected="true"]'))
      filled(row, { tabindex: -1, "aria-selected": "false" }, []);
    const row = this.body.rows[this.listed.indexOf(this.chosen)];
    row?.setAttribute("aria-selected", "true");
    (row ?? this.body.rows[0])?.setAttribute("tabindex", 0);
    return row;
  }

  choose(cluster, focus = false) {
    this.chosen = cluster;
    const place = this.listed.indexOf(cluster);
    if (place >= this.body.rows.length - 1) this.extend(place);
    const row = this.mark();
    if (focus) row?.focus({ preventScroll: true });
    if (focus || place > 0) row?.scrollIntoView({ block: "nearest" });
    this.onChoose(cluster);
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
    this.choose(this.listed[Math.min(Math.max(place, 0), this.listed.length - 1)], true);
  }
}
