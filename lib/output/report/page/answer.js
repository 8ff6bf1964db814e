// What the run found: values against their index, constraints against their bounds, and positions on a map.

const MOST_BARS = 72;
const MOST_SLANTED_LABELS = 40;

function rowStyle(k, count) {
  return count > MOST_NAMED_LINES ? { colour: rampColour(k / (count - 1)) } : lineStyle(k);
}

function rowsKey(rows, more, left, top, width) {
  if (rows.length <= MOST_NAMED_LINES) return legendKey([...(rows.length > 1 ? rows : []), ...more], left, top, width);
  const ramp = rampKey(rows[0].name, rows.at(-1).name, left, top, width);
  const rest = legendKey(more, left, top + ramp.height, width);
  return { shapes: [...ramp.shapes, ...rest.shapes], height: ramp.height + rest.height };
}

/** Names along the bottom: level where they fit, else slanted, and only some where there are many. */
function labelledAxis(box, labels, title) {
  const slot = (box.right - box.left) / labels.length;
  const widest = Math.min(90, extent(labels.map(textWidth))[1]);
  const slanted = widest > slot - 4 && labels.length <= MOST_SLANTED_LABELS;
  const stride = slanted ? Math.ceil(14 / slot) : Math.ceil((widest + (widest > slot - 4 ? 14 : 0)) / slot);
  const depth = slanted ? 18 + 0.72 * widest : 20;
  const shapes = labels.flatMap((name, k) => {
    if (k % stride !== 0) return [];
    const x = box.left + (k + 0.5) * slot;
    const text = slanted ?
      label(0, 0, "end", fitted(name, 90), { transform: `translate(${x + 4} ${box.bottom + 14}) rotate(-45)` }) :
      label(x, box.bottom + 18, "middle", fitted(name, Math.max(90, slot - 4)));
    return [segment(x, box.bottom, x, box.bottom + 4, INK, { "stroke-width": 0.8 }), text];
  });
  shapes.push(label((box.left + box.right) / 2, box.bottom + depth + 17, "middle", title, { "font-size": 13 }));
  return { shapes, depth: depth + (title ? 26 : 8), xAt: (k) => box.left + (k + 0.5) * slot, slot };
}

function numberedAxis(box, index, title) {
  const scale = linearScale([index[0] - 0.5, index.at(-1) + 0.5], Math.max(4, (box.right - box.left) / 50), { whole: true });
  const xAt = (k) => box.left + scale.share(index[k]) * (box.right - box.left);
  return { shapes: bottomAxis(box, scale, title), depth: 46, xAt, slot: (box.right - box.left) / index.length };
}

/** Rows that have the same bound draw it once, in black. */
function boundsOf(rows) {
  const bounds = new Map();
  for (const row of rows) {
    for (const values of row.bounds) {
      const key = values.join();
      bounds.set(key, { values, colour: bounds.has(key) || rows.length === 1 ? INK : row.colour, dash: "5 3" });
    }
  }
  return [...bounds.values()];
}

function barShapes(rows, axis, yAt) {
  const width = Math.min(56, 0.8 * axis.slot / rows.length);
  return rows.flatMap((row, r) => row.values.flatMap((value, k) => {
    if (!isDrawable(value)) return [];
    const x = axis.xAt(k) + (r - rows.length / 2) * width;
    const [y, height] = [Math.min(yAt(0), yAt(value)), Math.max(0.8, Math.abs(yAt(value) - yAt(0)))];
    const limits = row.bounds.map((bound) => bound[k]).filter(isDrawable)
      .map((bound) => segment(x - 1, yAt(bound), x + width, yAt(bound), INK, { "stroke-width": 2 }));
    return [shape("rect", { x, y, width: width - Math.min(1, width / 5), height, fill: row.colour }), ...limits];
  }));
}

/** Positions in a list are joined by lines, and players are not: their order means nothing. */
function curveShapes(profile, axis, yAt) {
  const { rows, least, most, mean } = profile;
  const points = (values) => values.flatMap((value, k) => (isDrawable(value) ?
    [{ x: axis.xAt(k), y: yAt(value), afterGap: profile.players || !isDrawable(values[k - 1]) }] : []));
  const thickness = profile.players ? 4 : rows.length > MOST_NAMED_LINES ? 0.8 : 1.6;
  const band = least ? [shape("polygon", {
    points: [...points(least), ...points(most).reverse()].map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" "),
    fill: GRID,
  })] : [];
  return [...band,
    ...rows.flatMap((row) => [curve(row, points(row.values), thickness),
      ...(rows.length > MOST_NAMED_LINES ? [] : dots(row, points(row.values), 2.4))]),
    ...boundsOf(rows).map((bound) => curve(profile.players ? { ...bound, dash: "none" } : bound, points(bound.values), 1.4)),
    ...(mean ? [curve({ colour: PALETTE[1] }, points(mean), 2.6)] : [])];
}

function describeProfile(profile, axis, yAt, box, x, y) {
  if (x < box.left || x > box.right || y < box.top || y > box.bottom) return undefined;
  const k = nearestOf(profile.index.keys(), (column) => Math.abs(axis.xAt(column) - x)).item;
  const known = profile.rows.filter((row) => isDrawable(row.values[k]));
  const nearest = nearestOf(known, (row) => Math.abs(yAt(row.values[k]) - y)).item;
  const rows = (known.length <= MOST_TOOLTIP_ROWS ? known : [nearest]).map((row) => {
    const bounds = row.bounds.map((bound) => bound[k]).filter(isDrawable).map((bound) => numberText(bound));
    const value = numberText(row.values[k]) + (bounds.length ? ` (bound ${bounds.join(" to ")})` : "");
    return { name: row.name, value, colour: row.colour, nearest: row === nearest };
  });
  const name = profile.labels[k] ?? `${profile.axis || "index"} ${profile.index[k]}`;
  return { rows: [{ name }, ...rows], marks: [segment(axis.xAt(k), box.top, axis.xAt(k), box.bottom, "#8c8c8c")] };
}

function drawProfile(profile, yTitle, width) {
  const { rows, index, labels } = profile;
  const unordered = labels.length > 0 || profile.players || index.length <= 3;
  const bars = unordered && rows.length <= PALETTE.length && rows.length * index.length <= MOST_BARS;
  const all = [...rows.flatMap((row) => [row.values, ...row.bounds]), profile.least ?? [], profile.most ?? []].flat();
  const tall = Math.round(Math.min(280, Math.max(180, width * 0.44)));
  const yScale = linearScale([...all.filter(isDrawable), ...(bars ? [0] : [])], tall / 34, { margin: 0.05 });
  const left = leftMargin(yScale), box = { left, right: width - 22, top: 10, bottom: 10 + tall };
  const yAt = (value) => box.bottom - yScale.share(value) * tall;
  const axis = labels.length ? labelledAxis(box, labels, profile.axis) : numberedAxis(box, index, profile.axis || "Index");
  const bounded = rows.some((row) => row.bounds.length);
  const more = [...(bounded ? [{ name: "bound", colour: INK, dash: bars || profile.players ? "none" : "5 3" }] : []),
    ...(profile.mean ? [{ name: "mean of all", colour: PALETTE[1], dash: "none" }] : [])];
  const key = rowsKey(rows, more, left, box.bottom + axis.depth, width - left - 4);
  const drawing = canvas(width, box.bottom + axis.depth + 2 + key.height,
    axis.shapes, leftAxis(box, yScale, fitted(yTitle, tall - 20)), key.shapes,
    bars ? barShapes(rows, axis, yAt) : curveShapes(profile, axis, yAt), outline(box));
  return onHover(drawing, (x, y) => describeProfile(profile, axis, yAt, box, x, y));
}

/** Both axes get the same length per unit, so that distances and angles are true. */
function mapScales(rows, width, tall) {
  const [xs, ys] = ["x", "y"].map((axis) => extent(rows.flatMap((row) => row[axis]).filter(isDrawable)));
  const unit = 1.25 * Math.max((xs[1] - xs[0]) / width, (ys[1] - ys[0]) / tall) || 2 / tall;
  return [[xs, width], [ys, tall]].map(([[low, high], length]) =>
    linearScale([-1, 1].map((side) => (low + high + side * unit * length) / 2), length / 45, {}));
}

function drawMap(map, edges, width) {
  const tall = Math.round(Math.min(340, Math.max(220, width * 0.6)));
  const left = leftMargin(mapScales(map.rows, width - 80, tall)[1]);
  const box = { left, right: width - 22, top: 10, bottom: 10 + tall };
  const [xScale, yScale] = mapScales(map.rows, box.right - left, tall);
  const paths = map.rows.map((row) => row.x.flatMap((x, k) => (isDrawable(x) && isDrawable(row.y[k]) ?
    [{ row, k, x: left + xScale.share(x) * (box.right - left), y: box.bottom - yScale.share(row.y[k]) * tall }] : [])));
  const moving = map.rows[0].x.length > 1, named = map.rows.length <= 24;
  const links = (moving ? [] : edges).filter(({ a, b }) => paths[a].length && paths[b].length).map(({ a, b }) =>
    segment(paths[a][0].x, paths[a][0].y, paths[b][0].x, paths[b][0].y, "#a9b1b9"));
  const marks = paths.filter((path) => path.length).flatMap((path) => {
    const { row, x, y } = path.at(-1), leftward = x > (left + box.right) / 2 && x + 9 + textWidth(row.name) > box.right;
    return [...(moving ? [curve(row, path, 1.4), ...dots(row, path, 1.8)] : []),
      shape("circle", { cx: x, cy: y, r: named ? 5 : 2.5, fill: moving ? row.colour : PALETTE[0] }),
      ...(named ? [label(x + (leftward ? -8 : 8), y - 6, leftward ? "end" : "start", fitted(row.name, 100))] : [])];
  });
  const drawing = canvas(width, box.bottom + 48,
    bottomAxis(box, xScale, map.axes[0]), leftAxis(box, yScale, map.axes[1]), outline(box), links, marks);
  return onHover(drawing, (x, y) => {
    const { item, gap } = nearestOf(paths.flat(), (point) => Math.hypot(point.x - x, point.y - y));
    if (gap > 20) return undefined;
    const rows = [{ name: item.row.name, nearest: true },
      ...["x", "y"].map((axis, k) => ({ name: map.axes[k], value: numberText(item.row[axis][item.k]) }))];
    return { rows, marks: [shape("circle", { cx: item.x, cy: item.y, r: 8, fill: "none", stroke: INK })] };
  });
}

function mapFigure(run, map) {
  const rows = map.rows.map((row, k) => ({ ...row, x: numbers(row.x), y: numbers(row.y), ...rowStyle(k, map.rows.length) }));
  const everyone = rows.length === map.rowCount && run.graph?.players.length === rows.length;
  const edges = everyone ? edgesOf(run.graph.links) : [];
  const meaning = rows[0].x.length > 1 ? "A large dot marks the end of a path. " :
    edges.length ? "Grey lines join neighbours in the graph. " : "";
  const title = `${map.name} in the plane`;
  return figure({
    title, fileName: `${run.label} ${title}`, draw: (width) => drawMap({ ...map, rows }, edges, width),
    caption: `${partShown(rows.length, map.rowCount, "players")}${meaning}Data: result.json.`,
  });
}

function profileFigure(run, stored) {
  const { kind, name } = stored;
  const rows = stored.rows.map((row, k) => ({
    name: row.name, values: numbers(row.values), bounds: row.bounds.map(numbers), ...rowStyle(k, stored.rows.length),
  }));
  const profile = { ...stored, rows };
  for (const key of ["least", "most", "mean"]) profile[key] &&= numbers(profile[key]);
  const [title, yTitle] = {
    actions: ["Actions", "Action"],
    outcome: [name, name],
    variable: [`Variable ${name}`, name],
    definition: [`Definition ${name}`, name],
    state: [`State ${name}`, name],
    constraint: [`Constraint ${name}`, "Left side"],
    multiplier: [`Multipliers of ${name}`, "Multiplier"],
  }[kind];
  const caption = partShown(rows.length, stored.rowCount, "rows") + (profile.least ? "The grey band spans them all. " : "") +
    partShown(stored.index.length, stored.columnCount, "positions") +
    (kind === "multiplier" ? "The price of one unit of the bound. " : "") + `Data: ${kind === "outcome" ? "each " : ""}result.json.`;
  return figure({ title, caption, fileName: `${run.label} ${title}`, draw: (width) => drawProfile(profile, yTitle, width) });
}

function answerFigures(run) {
  return run.answer.map((stored) => (stored.kind === "map" ? mapFigure : profileFigure)(run, stored));
}
