// Beside the figure: the chosen cluster's contexts, terms, members and relations.

const RELATED_LISTED = 12;
const NEIGHBOURS_LISTED = 5;

const heading = (words, note, more) => html("h2", {}, `${words} `, html("span", {}, note), more);

function profileSection(scene) {
  const { isFamily, groups } = scene.cluster;
  const title = `${isFamily ? "Strength" : "Density"} across contexts`;
  const width = Math.max(byId("detail").clientWidth - 28, 180);
  const { drawing, height } = drawContexts(scene, { width, height: 200 }, 11);
  const chart = svg("svg", { width, height, "font-family": FONT, role: "img", "aria-label": title }, drawing);
  return [
    heading(title),
    html("div", { id: "profile" }, chart),
    groups.map(([group, p]) => html("p", {}, `Stronger in ${group}, adjusted p ${pValue(p)}`)),
  ];
}

function termSection({ cluster }) {
  const why = cluster.isListed ? "its network could not be read" : "the page holds only its members";
  const none = cluster.tested ? `None at adjusted p ≤ ${ALPHA}.` : `Not tested: ${why}.`;
  if (!cluster.terms.length) return [heading("Enriched terms"), html("p", { class: "muted" }, none)];
  const button = (enriched) => {
    const members = cluster.marked(enriched).filter(Boolean).length;
    const title = `${members} of this cluster's ${cluster.size} members, and ${enriched.total} of the network's nodes`;
    const place = cluster.terms.indexOf(enriched);
    const click = (event) =>
      go(
        { term: event.currentTarget.matches("[aria-pressed=true]") ? "none" : String(place) },
        { replace: true },
      );
    return html(
      "button",
      { title, click, "data-term": place },
      enriched.term.name,
      html(
        "small",
        {},
        html("span", {}, enriched.term.note.slice(0, 40)),
        html("span", {}, `${members}/${cluster.size} · p ${pValue(enriched.p)}`),
      ),
    );
  };
  const group = ([best, ...rest]) => [
    button(best),
    rest.length > 0 &&
      html("details", {}, html("summary", {}, `${rest.length} more on the same genes`), rest.map(button)),
  ];
  const step = (event) => {
    const shown = [...byId("terms").querySelectorAll(":scope > button, [open] > button")];
    const next = shown[shown.indexOf(event.target) + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (!next || !shown.includes(event.target)) return;
    event.preventDefault();
    next.focus();
    next.click();
  };
  const sections = cluster.foldedTerms().map(group);
  return [
    heading("Best terms", "click to mark genes"),
    html("div", { id: "terms", class: "scroll", keydown: step }, sections),
  ];
}

// Links to other clusters, each with a note. Those after the first few are made when they are unfolded.
function relatedSection({ context }, id, title, note, entries) {
  const item = ([other, words]) => {
    const isNear = other.context === context || other.isFamily;
    return html(
      "li",
      { title: other.label(), class: isNear ? "brief" : null },
      link(isNear ? other.shortTitle : other.title, () => choose(other, { reveal: true })),
      html("span", { class: "muted" }, ` ${words}`, isNear && ` · ${other.label()}`),
    );
  };
  const rest = entries.slice(RELATED_LISTED);
  const unfold = ({ currentTarget }) => currentTarget.replaceWith(...rest.map(item));
  const more = rest.length > 0 && html("li", { click: unfold }, link(`${whole(rest.length)} more`));
  return (
    entries.length > 0 && [
      heading(title, note),
      html("ul", { id }, entries.slice(0, RELATED_LISTED).map(item), more),
    ]
  );
}

function linkSection(cluster) {
  if (!cluster.links)
    return (
      cluster.shown > 0 && !cluster.isFamily && heading("Linked to", "not weighed; the page has no room")
    );
  const [count] = cluster.links;
  const heaviest = [...cluster.neighbours()].sort(([, a], [, b]) => b - a).slice(0, NEIGHBOURS_LISTED);
  const note = `${counted(count, "listed cluster")}; the ${count > heaviest.length ? "heaviest " : ""}mean weights`;
  return relatedSection(
    cluster,
    "neighbours",
    "Linked to",
    note,
    heaviest.map(([other, weight]) => [other, weight.toPrecision(2)]),
  );
}

function showDetail(scene) {
  const { cluster, overlaps, added } = scene;
  const related = (...parts) => relatedSection(cluster, ...parts);
  const withSize = (other) => [other, `size ${whole(other.size)}`];
  const sharing = overlaps.map(([other, shared]) => [
    other,
    `${whole(shared.length)} of its ${whole(other.size)}`,
  ]);
  const sharers = counted(
    overlaps.length,
    cluster.holder || cluster.children.length ? "other cluster" : "cluster",
  );
  const additions = added.filter(Boolean).length;
  refill(byId("detail"), [
    html(
      "h2",
      { id: "chosen" },
      `${cluster.title} `,
      html("span", {}, !cluster.isFamily && cluster.kinds.join(", ")),
    ),
    "profile" in cluster && profileSection(scene),
    related("holders", "Inside", "", cluster.ancestors().map(withSize)),
    data.annotated && termSection(scene),
    related("children", "Holds", counted(cluster.children.length, "module"), cluster.children.map(withSize)),
    heading(
      "Members",
      whole(cluster.size) + (additions ? `, ${whole(additions)} added (+)` : ""),
      html("button", { id: "download-genes", class: "link", click: () => saveGenes(cluster) }, "Download"),
    ),
    html("div", { id: "members", class: "scroll" }),
    related("related", "Shares members with", sharers + (hasAllClusters ? "" : " on this page"), sharing),
    linkSection(cluster),
  ]);
  byId("detail").scrollTop = 0;
}

function showMarks({ cluster, enriched, marked, sought, added }) {
  document.querySelectorAll("#terms button").forEach((button, i) => {
    const pressed = cluster.terms[button.dataset.term] === enriched;
    filled(button, { "aria-pressed": String(pressed), tabindex: pressed || (!enriched && !i) ? 0 : -1 }, []);
    if (pressed) button.closest("details")?.setAttribute("open", "");
  });
  const nameAt = (place) => names[cluster.members[place]];
  const places = range(cluster.size).sort(
    (a, b) => sought[b] - sought[a] || collator.compare(nameAt(a), nameAt(b)),
  );
  const chip = (i) => {
    const marks = [marked[i] && "marked", sought[i] && "sought", added[i] && "added"].filter(Boolean);
    return [html("span", { class: marks.join(" ") || null }, shownName(cluster.members[i])), " "];
  };
  refill(byId("members"), places.map(chip));
}
