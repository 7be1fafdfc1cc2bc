// Where a cluster's nodes go. Nothing is random, so a cluster always looks the same.

const RING_AT_MOST = 7;

// Shortest paths, on which heavy edges are short.
function distances(count, edges) {
  const heaviest = Math.max(edges.at(-1)?.level ?? 0, 1);
  const far = range(count).map((a) => range(count).map((b) => (a === b ? 0 : Infinity)));
  for (const { a, b, level } of edges) far[a][b] = far[b][a] = 1 + 2.5 * (1 - level / heaviest);
  for (let via = 0; via < count; via++)
    for (const row of far) for (let b = 0; b < count; b++) row[b] = Math.min(row[b], row[via] + far[via][b]);
  const apart = Math.max(largest(far.flat().filter(Number.isFinite)), 1) + 1;
  return far.map((row) => row.map((distance) => Math.min(distance, apart)));
}

// Stress majorization, from a ring in the members' order.
function embed(far) {
  const points = far.map((_, i) => {
    const angle = (2 * Math.PI * i) / far.length - Math.PI / 2;
    return { x: Math.cos(angle), y: Math.sin(angle) };
  });
  for (let round = 0; round < 120 && far.length > 1; round++)
    points.forEach((point, a) => {
      let x = 0,
        y = 0,
        total = 0;
      points.forEach((other, b) => {
        if (a === b) return;
        const dx = point.x - other.x,
          dy = point.y - other.y;
        const stretch = far[a][b] / (Math.sqrt(dx * dx + dy * dy) || 1),
          weight = 1 / (far[a][b] * far[a][b]);
        x += weight * (other.x + dx * stretch);
        y += weight * (other.y + dy * stretch);
        total += weight;
      });
      Object.assign(point, { x: x / total, y: y / total });
    });
  return points;
}

function move(point, dx, dy) {
  point.x += dx;
  point.y += dy;
}

function scaleBy(point, factor) {
  point.x *= factor;
  point.y *= factor;
}

function eachPair(points, act) {
  for (let a = 1; a < points.length; a++) for (let b = 0; b < a; b++) act(points[a], points[b]);
}

// An edge that ran behind a node would seem to end there.
function clearEdges(points, edges, room) {
  for (const { a, b } of edges) {
    const from = points[a],
      to = points[b],
      dx = to.x - from.x,
      dy = to.y - from.y,
      length = Math.hypot(dx, dy) || 1;
    for (const point of points) {
      const share = ((point.x - from.x) * dx + (point.y - from.y) * dy) / length ** 2;
      const aside = ((point.y - from.y) * dx - (point.x - from.x) * dy) / length;
      const wanted = room + (Math.abs(dy) / length) * (point.width / 2 - 0.6 * room);
      if (share < 0.05 || share > 0.95 || Math.abs(aside) >= wanted) continue;
      const push = (0.08 * ((aside < 0 ? -wanted : wanted) - aside)) / length;
      for (const [moved, part] of [
        [point, 1],
        [from, share - 1],
        [to, -share],
      ])
        move(moved, -dy * push * part, dx * push * part);
    }
  }
}

function centre(points) {
  const [x, y] = ["x", "y"].map(
    (axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length,
  );
  for (const point of points) move(point, -x, -y);
}

// Or a few loosely tied nodes would take the room that the core needs.
function magnifyCore(points) {
  for (const point of points) {
    const factor = (Math.hypot(point.x, point.y) || 1) ** -0.4;
    scaleBy(point, factor);
  }
}

// A few nodes are clearest on a ring, where no edge meets a third node. They keep their order around it.
function makeRing(points) {
  const bearing = (point) => Math.atan2(point.y, point.x);
  [...points]
    .sort((a, b) => bearing(a) - bearing(b))
    .forEach((point, i) => {
      const angle = (2 * Math.PI * i) / points.length - (points.length === 2 ? Math.PI : Math.PI / 2);
      Object.assign(point, { x: Math.cos(angle), y: Math.sin(angle) });
    });
}

// Push crowded nodes apart, within an ellipse. Labels are wide, so room counts for more across than down.
function spread(points, edges, across, down, nodeHeight) {
  const roomEach = (Math.PI * across * down) / points.length;
  const meanWidth = points.reduce((sum, point) => sum + point.width, 0) / points.length;
  const gap = Math.sqrt(roomEach * 0.8 + ((meanWidth - nodeHeight) / 2) ** 2) - (meanWidth + nodeHeight) / 2;
  for (let round = 0; round < 150; round++) {
    eachPair(points, (one, other) => {
      const dx = one.x - other.x || 0.01,
        dy = one.y - other.y || 0.01;
      const wide = (one.width + other.width) / 2 + Math.max(gap, 10),
        high = nodeHeight + Math.max(gap, 10);
      const nearness = Math.sqrt((dx / wide) ** 2 + (dy / high) ** 2);
      if (nearness >= 1) return;
      const push = (0.2 * (1 - nearness)) / nearness;
      move(one, dx * push, dy * push);
      move(other, -dx * push, -dy * push);
    });
    if (edges.length <= 80 && round < 130) clearEdges(points, edges, 0.75 * nodeHeight);
    for (const point of points) {
      const beyond = Math.sqrt(Math.hypot((point.x / across) ** 2, (point.y / down) ** 2));
      if (beyond > 1) scaleBy(point, 1 / beyond);
    }
  }
}

// Centres for boxes of these widths, about the origin, of which no two touch. They may need more room.
function layOut(edges, widths, nodeHeight, width, height) {
  const points = embed(distances(widths.length, edges));
  centre(points);
  if (points.length <= RING_AT_MOST) makeRing(points);
  else magnifyCore(points);
  const fullness = Math.min(0.24 + 0.17 * Math.sqrt(widths.length), 1);
  const across = Math.max((fullness * width - largest(widths) / 2) / 2, 40) - 12 * (fullness > 0.9);
  const down = (Math.min(fullness * height, 2.2 * across + 60) - nodeHeight) / 2;
  for (const [axis, reach] of [
    ["x", across],
    ["y", down],
  ]) {
    const values = points.map((point) => point[axis]),
      low = smallest(values),
      high = largest(values);
    for (const point of points)
      point[axis] = ((2 * point[axis] - low - high) / Math.max(high - low, 0.7)) * reach;
  }
  points.forEach((point, i) => (point.width = widths[i]));
  if (points.length > RING_AT_MOST) spread(points, edges, across, down, nodeHeight);
  let growth = 1;
  eachPair(points, (one, other) => {
    const sideways = ((one.width + other.width) / 2 + 3) / Math.abs(one.x - other.x);
    growth = Math.max(growth, Math.min(sideways, (nodeHeight + 3) / Math.abs(one.y - other.y)));
  });
  if (!Number.isFinite(growth))
    return points.map((point, i) => ({ ...point, x: 0, y: i * (nodeHeight + 3) }));
  return points.map((point) => ({ ...point, x: point.x * growth, y: point.y * growth }));
}

// The centres of bricks of about this size that fill a box, those nearest its middle first.
function bricks(box, width, height) {
  const [columns, rows] = [Math.floor(box.width / width), Math.floor(box.height / height)];
  const centres = range(rows).flatMap((row) =>
    range(columns - (row % 2)).map((column) => ({
      x: (box.width * (column + 0.5 + (row % 2) / 2)) / columns,
      y: (box.height * (row + 0.5)) / rows,
    })),
  );
  const fromMiddle = ({ x, y }) => Math.hypot(x - box.width / 2, y - box.height / 2);
  return centres.sort((a, b) => fromMiddle(a) - fromMiddle(b));
}

// Deals the places to nodes so that heavy edges are short: swaps, of which ever fewer may make matters worse.
function dealt(places, edges) {
  const ends = places.map((_, node) => edges.filter(({ a, b }) => a === node || b === node));
  const length = ({ a, b }) => Math.hypot(places[a].x - places[b].x, places[a].y - places[b].y);
  const cost = (node) =>
    ends[node].reduce((sum, edge) => sum + (0.1 + (edge.level / 100) ** 2) * length(edge), 0);
  const swap = (a, b) => ([places[a], places[b]] = [places[b], places[a]]);
  for (let slack = 60; slack > 0.5; slack *= 0.9)
    eachPair(range(places.length), (a, b) => {
      const before = cost(a) + cost(b);
      swap(a, b);
      if (cost(a) + cost(b) >= before + slack) swap(a, b);
    });
  return places;
}
