// Beside the figure: the chosen cluster's contexts, terms, members and relations.

const MEMBERS_STYLED = 1000;
const RELATED_LISTED = 12;
const NEIGHBOURS_LISTED = 5;

const heading = (words, note, more) => html("h2", {}, `${words} `, html("span", {}, note), more);

function profileSection(scene) {
  const width = Math.max(byId("detail").clientWidth - 28, 180);
  const { drawing, height } = drawContexts(scene, { x: 0, y: 0, width, height: 200, centred: false }, 11);
  const chart = svg(
    "svg",
    { width, height, "font-family": FONT, role: "img", "aria-label": "Density across contexts" },
    drawing,
  );
  return [heading("Density across contexts"), html("div", { id: "profile" }, chart)];
}

const termOfButton = new WeakMap();

function termSection({ cluster }, chooseTerm) {
  const why =
    cluster.index === Infinity ? "the page holds only its members" : "its network could not be read";
  const none = cluster.tested ? `None at adjusted p ≤ ${ALPHA}.` : `Not tested: ${why}.`;
  if (!cluster.terms.length) return [heading("Enriched terms"), html("p", { class: "muted" }, none)];
  const button = (enriched) => {
    const members = cluster.marked(enriched).filter(Boolean).length;
    const title = `${members} of this cluster's ${cluster.size} members, and ${enriched.total} of the network's nodes`;
    const made = html(
      "button",
      { title, click: () => chooseTerm(enriched) },
      enriched.term.name,
      html(
        "small",
        {},
        html("span", {}, enriched.term.note.slice(0, 40)),
        html("span", {}, `${members}/${cluster.size} · p ${pValue(enriched.p)}`),
      ),
    );
    termOfButton.set(made, enriched);
    return made;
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

// Links to other clusters, each with a note.
function relatedSection({ context }, chooseCluster, id, title, note, entries) {
  const item = ([other, words]) => {
    const isNear = other.context === context;
    return html(
      "li",
      { title: other.label(), class: isNear ? "brief" : null },
      html(
        "button",
        { class: "link", click: () => chooseCluster(other) },
        isNear ? `Cluster ${other.number}` : other.title,
      ),
      html("span", { class: "muted" }, ` ${words}`, isNear && ` · ${other.label()}`),
    );
  };
  return (
    entries.length > 0 && [
      heading(title, note),
      html("ul", { id }, entries.slice(0, RELATED_LISTED).map(item)),
    ]
  );
}

function showDetail(scene, chooseTerm, chooseCluster) {
  byId("detail").replaceChildren();
  if (!scene) return;
  const { cluster, overlaps, added } = scene;
  const related = (...parts) => relatedSection(cluster, chooseCluster, ...parts);
  const withSize = (other) => [other, `size ${whole(other.size)}`];
  const sharing = overlaps.map(({ other, shared }) => [
    other,
    `${whole(shared.length)} of its ${whole(other.size)}`,
  ]);
  const nearest = [...cluster.neighbours].sort(([, a], [, b]) => b - a).slice(0, NEIGHBOURS_LISTED);
  const additions = added.filter(Boolean).length;
  filled(byId("detail"), {}, [
    "profile" in cluster && profileSection(scene),
    related("holders", "Inside", "", cluster.ancestors().map(withSize)),
    data.annotated && termSection(scene, chooseTerm),
    related("children", "Holds", counted(cluster.children.length, "module"), cluster.children.map(withSize)),
    heading(
      "Members",
      whole(cluster.size) + (additions ? `, ${whole(additions)} added (+)` : ""),
      html("button", { id: "download-genes", class: "link", click: () => saveGenes(cluster) }, "Download"),
    ),
    html("div", { id: "members" }),
    related("related", "Shares members with", counted(overlaps.length, "cluster"), sharing),
    related(
      "neighbours",
      "Linked to",
      "by mean weight",
      nearest.map(([other, weight]) => [other, weight.toPrecision(2)]),
    ),
  ]);
}

function showMarks({ cluster, enriched, marked, sought, added }) {
  document.querySelectorAll("#terms button").forEach((button, i) => {
    const pressed = termOfButton.get(button) === enriched;
    filled(button, { "aria-pressed": String(pressed), tabindex: pressed || (!enriched && !i) ? 0 : -1 }, []);
    if (pressed) button.closest("details")?.setAttribute("open", "");
  });
  const nameAt = (place) => names[cluster.members[place]];
  const places = range(cluster.size).sort(
    (a, b) => sought[b] - sought[a] || collator.compare(nameAt(a), nameAt(b)),
  );
  const chip = (i) => {
    const kinds = [marked[i] && "marked", sought[i] && "sought", added[i] && "added"].filter(Boolean);
    return [html("span", { class: kinds.join(" ") || null }, shownName(cluster.members[i])), " "];
  };
  byId("members").replaceChildren();
  filled(byId("members"), {}, [
    places.slice(0, MEMBERS_STYLED).map(chip),
    places
      .slice(MEMBERS_STYLED)
      .map((i) => shownName(cluster.members[i]))
      .join(" "),
  ]);
}
