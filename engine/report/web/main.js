// The address holds the state, and the page shows whatever it holds. So Back, reload and links all work.

const FIELDS = ["search", "genes", "context", "kind", "sort", "cluster", "view", "term"];
const CONTROLS = ["search", "genes", "context", "kind"];
const OF_ALL = ["atlas", "networks", "gene"]; // views that show no one cluster
const viewButtons = [...byId("views").children];
const table = new ClusterTable();
let state = {};
let list = null; // the genes pasted
let scene = null; // the chosen cluster and how it is shown
let typedIn = null; // the box whose last change made the latest entry of the history

function showAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  typedIn = null;
  show(Object.fromEntries(FIELDS.map((field) => [field, given.get(field) ?? ""])));
}

function go(changes, { replace = false } = {}) {
  typedIn = null;
  show({ ...state, ...changes });
  const parts = FIELDS.filter((field) => state[field]).map(
    (field) => `${field}=${encodeURIComponent(state[field])}`,
  );
  history[replace ? "replaceState" : "pushState"](null, "", `#${parts.join("&")}`);
}

// A new question is answered afresh, but the overview stays.
function ask(changes, how) {
  go({ cluster: "", term: "", view: state.view === "overview" ? state.view : "", ...changes }, how);
}

function choose(cluster, { replace = false, reveal = false } = {}) {
  const keepsView = state.view in VIEWS || state.view === "overview";
  go({ cluster: cluster.key, term: "", view: keepsView ? state.view : "" }, { replace });
  if (reveal) byId("stage").scrollIntoView({ block: "nearest" }); // on a phone it is under the table
}

function sceneOf(cluster) {
  const overlaps = cluster.overlaps();
  // Across contexts nearly every gene recurs; the drawing marks only overlaps within one.
  const near = overlaps.filter(
    ([other]) => other.context === cluster.context && !(isNested && cluster.isKin(other)),
  );
  const shared = new Set(near.flatMap(([, nodes]) => nodes));
  return {
    cluster,
    overlaps,
    allEdges: cluster.edges(),
    shared: cluster.members.map((node) => shared.has(node)),
    added: cluster.members.map((node) => addedNodes.has(node)),
  };
}

function show(next) {
  const changed = new Set(FIELDS.filter((field) => next[field] !== state[field]));
  state = next;
  for (const field of CONTROLS) if (byId(field).value !== state[field]) byId(field).value = state[field];
  byId("clear").hidden = !state.genes;
  if (changed.has("genes")) list = state.genes.trim() ? geneList(state.genes) : null;
  if ([...CONTROLS, "sort"].some((field) => changed.has(field))) {
    table.show(new Query(state, list), state.sort);
    showAnswer(table.query);
  }
  const cluster = clusterWithKey(state.cluster) ?? table.first();
  const view = viewFor(cluster);
  byId("detail").hidden = !cluster || OF_ALL.includes(view);
  const shown = byId("detail").hidden ? undefined : cluster;
  table.mark(shown);
  if (shown !== scene?.cluster) {
    scene = shown && sceneOf(shown);
    byId("cut").value = 0;
    if (scene) showDetail(scene);
  }
  if (scene) {
    scene.enriched = state.term ? cluster.terms[+state.term] : table.query.termOf(cluster);
    scene.marked = cluster.marked(scene.enriched);
    scene.sought = cluster.members.map((node) => table.query.seeks(node));
    showMarks(scene);
  }
  draw();
  if (changed.has("cluster") || changed.has("view")) byId("figure").scrollTo(0, 0);
}

// Shows the buttons of the views that are possible, and returns the one that is wanted or else the likeliest.
function viewFor(cluster) {
  const possible = {
    atlas: table.found.some((one) => "profile" in one),
    networks: isBatch,
    gene: isBatch && Boolean(table.query.genes.size || list?.nodes.size),
    overview: table.listed.length > 0,
    ...(cluster && viewsOf(cluster)),
  };
  const isOpen = state.cluster || state.context || state.search || state.kind;
  const ofAll = [
    !state.cluster && !state.context && "gene",
    !state.cluster && "atlas",
    !isOpen && "networks",
  ];
  const bySize = cluster?.shown <= DRAWN_BY_DEFAULT ? "network" : "heatmap";
  const view = [state.view, ...ofAll, bySize, "contexts", !cluster && "gene"].find(
    (name) => possible[name] === true,
  );
  for (const button of viewButtons) {
    const lacksCluster = button.dataset.view in VIEWS && OF_ALL.includes(view) && !state.cluster;
    button.hidden = !possible[button.dataset.view] || lacksCluster;
    button.setAttribute("aria-pressed", button.dataset.view === view);
  }
  return view;
}

function figureOf(view, box) {
  if (view === "atlas") return drawAtlas(table, box);
  if (view === "gene") return drawAnswer(table.query, box);
  if (view === "overview") return drawMap(table, box);
  scene.cut = byId("cut").valueAsNumber;
  scene.edges = scene.allEdges.filter((edge) => edge.level >= scene.cut);
  return drawCluster(scene, view, box);
}

function draw() {
  const place = byId("figure");
  const view = byId("views").querySelector("[aria-pressed=true]")?.dataset.view;
  byId("saving").hidden = !view || view === "networks";
  byId("cutting").hidden = !["network", "heatmap"].includes(view);
  if (!byId("cutting").hidden) {
    byId("cut-value").value = scene.cluster.weight(byId("cut").valueAsNumber);
    byId("cut").setAttribute("aria-valuetext", byId("cut-value").value);
  }
  const nothing = scene ? "This report holds no edges of this cluster." : "No cluster is chosen.";
  if (!view) place.replaceChildren(html("p", {}, nothing));
  else
    place.replaceChildren(view === "networks" ? networkTable() : framed((box) => figureOf(view, box), place));
}

const on = (id, event, act) => byId(id).addEventListener(event, act);

// A run of typing makes one entry of the history. Some ways of entering text raise an event for each line.
for (const field of ["search", "genes"]) {
  let timer = null;
  const answer = () => {
    ask({ [field]: byId(field).value }, { replace: typedIn === field });
    typedIn = field;
  };
  on(
    field,
    "input",
    field === "search"
      ? answer
      : () => {
          clearTimeout(timer);
          timer = setTimeout(answer);
        },
  );
}
on("search", "keydown", (event) => {
  if (!["ArrowDown", "Enter"].includes(event.key)) return;
  event.preventDefault();
  table.mark(table.chosen)?.focus();
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("#search, #genes") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  byId("search").focus();
  byId("search").select();
});
for (const field of ["context", "kind"]) on(field, "change", () => ask({ [field]: byId(field).value }));
for (const button of viewButtons) button.addEventListener("click", () => go({ view: button.dataset.view }));
on("clear", "click", () => ask({ genes: "" }));
on("cut", "input", draw);
on("download", "click", () => saveSvg(byId("figure").firstChild));
on("download-png", "click", () => savePng(byId("figure").firstChild));
on("download-table", "click", () => saveTable(table));
window.addEventListener("resize", draw);
window.addEventListener("hashchange", showAddress);

byId("search").placeholder = data.annotated ? "Search genes or terms" : "Search genes";
byId("filters").hidden = !isBatch;
byId("kind").hidden = !kinds.length;
byId("context").append(...contexts.map(({ name, label }) => new Option(label, name)));
byId("kind").append(...kinds.map((kind) => new Option(kind)));
document.querySelector("main").classList.toggle("wide", isNested || hasProfiles);
showSummary();
showAddress();
