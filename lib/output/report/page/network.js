// Who talked to whom, and how much: as a drawn graph, or as a matrix where a drawing would be a tangle.

/** Joins the two directions of each link. */
function edgesOf(links) {
  const edges = new Map();
  for (const [from, to, bytes, messages, resent, heard] of links) {
    const [a, b] = [Math.min(from, to), Math.max(from, to)];
    if (!edges.has(`${a} ${b}`)) edges.set(`${a} ${b}`, { a, b, bytes: 0, directions: [] });
    const edge = edges.get(`${a} ${b}`);
    edge.bytes += bytes;
    edge.directions.push({ from, to, bytes, messages, resent, heard });
  }
  return [...edges.values()];
}

/** The hops between every two players; Infinity where there is no way. */
function hopsBetween(count, edges) {
  const neighbours = Array.from({ length: count }, () => []);
  for (const { a, b } of edges) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  return neighbours.map((_, source) => {
    const hops = new Float32Array(count).fill(Infinity);
    hops[source] = 0;
    const queue = [source];
    for (const player of queue) {
      for (const next of neighbours[player]) {
        if (hops[next] !== Infinity) continue;
        hops[next] = hops[player] + 1;
        queue.push(next);
      }
    }
    return hops;
  });
}

/** Moves pairs of players, ever more gently, until their distances on the page are near their hops. */
function relax(places, hops) {
  const count = places.length, passes = count > 300 ? 8 : 40;
  const farthest = extent(hops.map((row) => extent(row.filter(Number.isFinite))[1]))[1];
  let seed = 1;
  const anyPlayer = () => (seed = (seed * 48271) % 2147483647) % count;
  const steps = passes * Math.max(count * count / 2, 500);
  for (let step = 0; step < steps; step++) {
    const i = anyPlayer(), j = anyPlayer();
    if (i === j) continue;
    const wanted = Math.min(hops[i][j], farthest + 1);
    const rate = farthest ** 2 * (0.02 / farthest ** 2) ** (step / steps);
    const dx = places[i].x - places[j].x, dy = places[i].y - places[j].y;
    const now = Math.sqrt(dx * dx + dy * dy) || 1e-9;
    const pull = Math.min(1, rate / wanted ** 2) * (now - wanted) / (2 * now);
    places[i].x -= pull * dx;
    places[i].y -= pull * dy;
    places[j].x += pull * dx;
    places[j].y += pull * dy;
  }
}

/** Turns the places so that the edges of a grid run level and upright. */
function levelled(places, edges) {
  const angles = edges.map(({ a, b }) => 4 * Math.atan2(places[b].y - places[a].y, places[b].x - places[a].x));
  const total = (part) => angles.reduce((sum, angle) => sum + part(angle), 0);
  const tilt = Math.atan2(total(Math.sin), total(Math.cos)) / 4;
  const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
  return places.map(({ x, y }) => ({ x: cos * x + sin * y, y: cos * y - sin * x }));
}

function centred(places) {
  const [xs, ys] = ["x", "y"].map((axis) => extent(places.map((place) => place[axis])));
  const radius = Math.max(xs[1] - xs[0], ys[1] - ys[0]) / 2;
  return places.map(({ x, y }) => ({ x: (x - (xs[0] + xs[1]) / 2) / radius, y: (y - (ys[0] + ys[1]) / 2) / radius }));
}

/** Places from -1 to 1. Rings, paths and dense graphs stay on a circle, in the players' order. */
function layOut(count, edges) {
  const places = Array.from({ length: count }, (_, i) =>
    ({ x: Math.sin(2 * Math.PI * i / count), y: -Math.cos(2 * Math.PI * i / count) }));
  const inOrder = edges.every(({ a, b }) => b - a === 1 || b - a === count - 1);
  if (count === 1) return [{ x: 0, y: 0 }];
  if (inOrder || edges.length > count * count / 4) return places;
  relax(places, hopsBetween(count, edges));
  return centred(levelled(places, edges));
}

/** Colours amounts of bytes from light for none to dark for the most, so that equal links look equal. */
function trafficColours(amounts, title) {
  const most = Math.max(1, extent(amounts)[1]);
  const colourAt = (share) => rampColour(1 - share);
  return {
    share: (bytes) => bytes / most,
    colour: (bytes) => colourAt(bytes / most),
    key: (top, width) => rampKey(`${title}: 0`, bytesText(most), 8, top, 2 * width, colourAt).shapes,
  };
}

function gapToSegment(x, y, a, b) {
  const dx = b.x - a.x, dy = b.y - a.y;
  const along = Math.min(1, Math.max(0, ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - a.x - along * dx, y - a.y - along * dy);
}

function describeGraph(names, edges, places, x, y) {
  const line = ({ a, b }) => segment(places[a].x, places[a].y, places[b].x, places[b].y, PALETTE[1], { "stroke-width": 3 });
  const node = nearestOf(places.keys(), (i) => Math.hypot(places[i].x - x, places[i].y - y));
  const edge = nearestOf(edges, ({ a, b }) => gapToSegment(x, y, places[a], places[b]));
  if (node.gap < (places.length > 40 ? 2 : 8)) {
    const own = edges.filter(({ a, b }) => a === node.item || b === node.item);
    const bytes = own.reduce((sum, each) => sum + each.bytes, 0);
    const rows = [{ name: "neighbours", value: countText(own.length) }, { name: "sent and received", value: bytesText(bytes) }];
    return { rows: [{ name: names[node.item], nearest: true }, ...rows], marks: own.map(line) };
  }
  if (edge.gap > 12) return undefined;
  const rows = edge.item.directions.flatMap(({ from, to, bytes, messages, resent }) => [
    { name: `${names[from]} → ${names[to]}`, value: bytesText(bytes), nearest: true },
    { name: `${countText(messages)} messages, ${countText(resent)} resent` },
  ]);
  return { rows, marks: [line(edge.item)] };
}

/** On the side of the player that faces away from the middle. */
function playerLabel(name, place, unit, width) {
  const size = Math.hypot(unit.x, unit.y);
  const [dx, dy] = size > 0.1 ? [unit.x / size, unit.y / size] : [0, -1];
  const anchor = dx > 0.3 ? "start" : dx < -0.3 ? "end" : "middle";
  const room = anchor === "middle" ? 110 : (dx > 0 ? width - place.x : place.x) - 14;
  return label(place.x + 11 * dx, place.y + 14 * dy + 4, anchor, fitted(name, room));
}

/** On an edge that carries news one way only, just short of the player that hears it. */
function arrowHead(edge, places, nodeRadius, colour) {
  const ways = edge.directions.filter((direction) => direction.heard);
  if (ways.length !== 1) return [];
  const [from, to] = [places[ways[0].from], places[ways[0].to]];
  const angle = Math.atan2(to.y - from.y, to.x - from.x) * 180 / Math.PI, size = Math.max(4, 2.4 * nodeRadius);
  return [shape("path", {
    d: `M${-nodeRadius} 0l${-size} ${-0.45 * size}v${0.9 * size}z`, fill: colour,
    transform: `translate(${to.x.toFixed(1)} ${to.y.toFixed(1)}) rotate(${angle.toFixed(1)})`,
  })];
}

function drawGraph(names, edges, layout, width) {
  const named = names.length <= 24;
  const radius = named ? Math.min(140, width / 2 - 62) : Math.min(190, width / 2 - 8), middle = radius + (named ? 28 : 8);
  const places = layout.map(({ x, y }) => ({ x: width / 2 + radius * x, y: middle + radius * y }));
  const traffic = trafficColours(edges.map((edge) => edge.bytes), "Bytes per link");
  const widest = edges.length > 100 ? 0.8 : edges.length > 30 ? 2 : 4;
  const lines = edges.map(({ a, b, bytes }) => segment(places[a].x, places[a].y, places[b].x, places[b].y,
    traffic.colour(bytes), { "stroke-width": 0.5 + widest * traffic.share(bytes) }));
  const r = names.length > 200 ? 1.3 : names.length > 40 ? 2.5 : 6;
  const nodes = places.map(({ x, y }) => shape("circle", { cx: x, cy: y, r, fill: "#fff", stroke: INK, "stroke-width": r / 4 }));
  const arrows = edges.flatMap((edge) => arrowHead(edge, places, r, traffic.colour(edge.bytes)));
  const nameLabels = named ? names.map((name, i) => playerLabel(name, places[i], layout[i], width)) : [];
  const amounts = edges.length > 10 ? [] : edges.flatMap(({ a, b, bytes }) => {
    const [x, y, size] = [(places[a].x + places[b].x) / 2, (places[a].y + places[b].y) / 2, textWidth(bytesText(bytes)) + 8];
    return [shape("rect", { x: x - size / 2, y: y - 9, width: size, height: 17, rx: 3, fill: "#fff" }),
      label(x, y + 4, "middle", bytesText(bytes))];
  });
  const drawing = canvas(width, 2 * middle + 24, lines, arrows, amounts, nodes, nameLabels,
    edges.length ? traffic.key(2 * middle + 2, width) : []);
  return onHover(drawing, (x, y) => describeGraph(names, edges, places, x, y));
}

function drawMatrix({ groups, cells }, width) {
  const side = Math.min(290, width - 60), size = side / groups.length, left = Math.max(44, (width - side) / 2);
  const box = { left, right: left + side, top: 8, bottom: 8 + side };
  const traffic = trafficColours(cells.map(([, , bytes, links]) => bytes / links), "Bytes per link");
  const square = (from, to, attributes) =>
    shape("rect", { x: left + to * size, y: box.top + from * size, width: size, height: size, ...attributes });
  const [first, last] = [groups[0][0], groups.at(-1)[1]].map((name) => fitted(name, side / 2 - 8));
  const axis = (title, start, end, offset, titleOffset) => [label(0, offset, "start", start),
    label(side, offset, "end", end), label(side / 2, titleOffset, "middle", title, { "font-size": 13 })];
  const drawing = canvas(width, box.bottom + 62,
    shape("g", { "shape-rendering": "crispEdges" },
      cells.map(([from, to, bytes, links]) => square(from, to, { fill: traffic.colour(bytes / links) }))),
    outline(box),
    shape("g", { transform: `translate(${left} ${box.bottom})` }, axis("Receiver", first, last, 15, 30)),
    shape("g", { transform: `translate(${left} ${box.bottom}) rotate(-90)` }, axis("Sender", last, first, -6, -22)),
    traffic.key(box.bottom + 40, width));
  const groupName = (k) => (groups[k][0] === groups[k][1] ? groups[k][0] : groups[k].join(" to "));
  return onHover(drawing, (x, y) => {
    const cell = cells.find(([from, to]) => from === Math.floor((y - box.top) / size) && to === Math.floor((x - left) / size));
    if (!cell) return undefined;
    const [from, to, bytes, links] = cell;
    const rows = [{ name: "from", value: groupName(from) }, { name: "to", value: groupName(to) },
      { name: "links", value: countText(links) }, { name: "mean per link", value: bytesText(bytes / links) }];
    return { rows, marks: [square(from, to, { fill: PALETTE[1] })] };
  });
}

function trafficFigures(run) {
  const common = { title: "Traffic per link", fileName: `${run.label} traffic` };
  if (run.matrix) {
    const caption = "Too many links to draw: a cell is the mean over the links from its senders to its receivers. Data: links.csv.";
    return [figure({ ...common, caption, draw: (width) => drawMatrix(run.matrix, width) })];
  }
  if (!run.graph) return [];
  const edges = edgesOf(run.graph.links);
  let layout;
  const draw = (width) => drawGraph(run.graph.players, edges, (layout ??= layOut(run.graph.players.length, edges)), width);
  if (edges.length === 0) return [];
  const caption = (run.changing ? "The graph changes: these are all the edges that are ever up. " : "") +
    (run.graph.links.some((link) => !link[5]) ? "An arrow points to the player that hears. " : "") +
    "Both directions of a link together. Data: links.csv.";
  return [figure({ ...common, caption, draw })];
}
