// Line plots. A series has a name, a colour, a dash, `values`, and `clocks`: the round and t of each value.

const CLOCK_TITLES = { round: "Round", t: "Law time t", bytes: "Bytes sent", seconds: "Seconds", solve: "Solve" };
const MOST_TOOLTIP_ROWS = 12;
const MOST_DOTTED_POINTS = 24;

/** The samples to draw. Of those at one law time, all but the last are trials on the way to it. */
function drawableIndices(series, clock) {
  const xs = series.clocks[clock];
  const drawable = (i) => isDrawable(xs[i]) && isDrawable(series.values[i]);
  return [...series.values.keys()].filter((i) => drawable(i) && !(i > 0 && xs[i + 1] === xs[i] && drawable(i + 1)));
}

function drawableValues(allSeries, clock) {
  return allSeries.flatMap((series) => drawableIndices(series, clock).map((i) => series.values[i]));
}

/** The moments by which the series have covered given parts of their whole way up and down. */
function momentsOfMotion(allSeries, clock, height, parts) {
  const moved = new Map();
  for (const series of allSeries) {
    drawableIndices(series, clock).forEach((i, k, indices) => {
      const step = k === 0 ? 0 : Math.abs(height(series.values[i]) - height(series.values[indices[k - 1]]));
      moved.set(series.clocks[clock][i], (moved.get(series.clocks[clock][i]) ?? 0) + step);
    });
  }
  let sum = 0;
  const sums = [...moved].sort((a, b) => a[0] - b[0]).map(([moment, step]) => [moment, (sum += step)]);
  return parts.map((part) => sums.find(([, soFar]) => soFar >= part * sum)?.[0] ?? 0);
}

function verticalScale(plot, mostTicks) {
  const values = drawableValues(plot.scaledWith ?? plot.series, plot.clock);
  return (plot.logY ? logScale : linearScale)(values, mostTicks, { margin: 0.04, linearUpTo: plot.linearUpToY });
}

/** Takes a log axis where a linear one would squeeze most of the motion, or a whole run, against its left end. */
function chooseClockScale(plot) {
  const { clock, pacedBy: allSeries = plot.series } = plot;
  const ends = allSeries.map((series) => series.clocks[clock][drawableIndices(series, clock).at(-1)]);
  const [shortest, longest] = extent(ends.filter((end) => end > 0));
  const height = verticalScale({ ...plot, scaledWith: allSeries }, 6).share;
  const [begun, half, most] = momentsOfMotion(allSeries, clock, height, [0.01, 0.5, 0.8]);
  const squeezed = most > 0 && (half < longest / 30 || most < longest / 12);
  const sparse = allSeries.every((series) => drawableIndices(series, clock).length <= MOST_DOTTED_POINTS);
  plot.logX = (squeezed && !sparse && (clock === "t" || longest > 1000)) || shortest < longest / 20;
  plot.linearUpToX = Math.min(begun, shortest / 10);
}

/** Leaves out points within a pixel of the last, and lifts the pen where a value is missing. */
function pathThrough(points) {
  let path = "", last;
  points.forEach((point, k) => {
    const joined = k > 0 && !point.afterGap, ends = points[k + 1]?.afterGap ?? true;
    if (joined && !ends && Math.hypot(point.x - last.x, point.y - last.y) < 1) return;
    path += `${joined ? "L" : "M"}${+point.x.toFixed(1)} ${+point.y.toFixed(1)}${!joined && ends ? "h.1" : ""}`;
    last = point;
  });
  return path;
}

function curve(series, points, width) {
  const dash = series.dash ?? "none";
  return shape("path", {
    d: pathThrough(points), fill: "none", stroke: series.colour, "stroke-width": width, "stroke-dasharray": dash,
    "stroke-linejoin": "round", "stroke-linecap": dash === "none" ? "round" : "butt",
  });
}

/** Few samples are marked, so that the straight lines between them are not taken for data. */
function dots(series, points, r) {
  return points.length > MOST_DOTTED_POINTS ? [] :
    points.map(({ x, y }) => shape("circle", { cx: x, cy: y, r, fill: series.colour }));
}

function describeLines(plot, curves, box, x, y) {
  if (x < box.left - 8 || x > box.right + 8 || y < box.top || y > box.bottom) return undefined;
  const spots = curves.filter(({ points }) => points.length).map(({ series, points }) =>
    ({ series, points, ...nearestOf(points, (point) => Math.abs(point.x - x)).item }));
  const nearest = nearestOf(spots, (spot) => Math.hypot(spot.x - x, spot.y - y)).item;
  if (!nearest) return undefined;
  const moment = ({ series, index }) => series.clocks.moment?.(index) ??
    `round ${countText(series.clocks.round[index])}, t = ${numberText(series.clocks.t[index])}`;
  const few = spots.length <= MOST_TOOLTIP_ROWS;
  const shown = few ? spots.filter((spot) => Math.abs(spot.x - nearest.x) < 12) : [nearest];
  const rows = shown.map((spot) => ({
    name: (spot.series.fullName ?? spot.series.name) + (moment(spot) === moment(nearest) ? "" : ` (${moment(spot)})`),
    value: numberText(spot.series.values[spot.index]), colour: spot.series.colour, nearest: spot === nearest,
  }));
  const marks = [
    segment(nearest.x, box.top, nearest.x, box.bottom, "#8c8c8c"),
    ...(few ? [] : [curve({ colour: PALETTE[1] }, nearest.points, 2.2)]),
    ...shown.map((spot) => shape("circle", { cx: spot.x, cy: spot.y, r: 3.5, fill: spot.series.colour, stroke: "#fff" })),
  ];
  return { rows: [{ name: moment(nearest) }, ...rows], marks };
}

function keyOf(plot, left, top, width) {
  if (plot.ramp) return rampKey(plot.series[0].name, plot.series.at(-1).name, left, top, width);
  return legendKey(plot.legend ?? plot.series, left, top, width);
}

function clockTitle(clock, { linearUpTo }) {
  const hasLinearPart = linearUpTo > (clock === "round" ? 1 : 0);
  return CLOCK_TITLES[clock] + (hasLinearPart ? ` (linear below ${numberText(linearUpTo)})` : "");
}

/** A note across a plot that would otherwise look empty. */
function remarkOn(plot, box) {
  const [low, high] = extent(drawableValues(plot.series, plot.clock));
  const ifFlat = low === 0 && high === 0 ? "Exactly 0 in every sample" : "";
  const remark = low > high ? plot.ifEmpty ?? "No values were recorded" : ifFlat;
  const middle = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
  return remark ? [label(...middle, "middle", remark, { fill: "#59626c", "font-size": 13 })] : [];
}

function drawLines(plot, width) {
  const tall = Math.round(Math.min(300, Math.max(190, width * 0.47)));
  const yScale = verticalScale(plot, tall / 34);
  const left = leftMargin(yScale);
  const box = { left, right: width - 22, top: 10, bottom: 10 + tall };
  const moments = [...new Set(plot.series.map((series) => series.clocks[plot.clock]))].flat().filter(isDrawable);
  const xScale = plot.logX ? logScale(moments, (box.right - left) / 48, { linearUpTo: plot.linearUpToX }) :
    linearScale(moments, Math.max(4.7, (box.right - left) / 62), { whole: plot.clock === "round" || plot.clock === "solve" });
  const curves = plot.series.map((series) => ({
    series,
    points: drawableIndices(series, plot.clock).map((index) => ({
      index,
      afterGap: !isDrawable(series.values[index - 1]),
      x: left + xScale.share(series.clocks[plot.clock][index]) * (box.right - left),
      y: box.bottom - yScale.share(series.values[index]) * tall,
    })),
  }));
  const key = keyOf(plot, left, box.bottom + 46, width - left - 4);
  const thickness = curves.length > 64 ? 0.7 : curves.length > 16 ? 1 : 1.6;
  const drawing = canvas(width, box.bottom + 48 + key.height,
    bottomAxis(box, xScale, clockTitle(plot.clock, xScale)), leftAxis(box, yScale, plot.yTitle),
    outline(box), key.shapes, remarkOn(plot, box),
    curves.flatMap(({ series, points }) => [curve(series, points, thickness), ...dots(series, points, 1.5 * thickness)]));
  return onHover(drawing, (x, y) => describeLines(plot, curves, box, x, y));
}

/**
 * `plot` has a title, a caption, `series`, a `yTitle`, a `clock` and `logY`. It may have a `legend` in place of
 * the series' own, or `ramp`; `fixedClock`; `linearClock`; `ifEmpty`; and, so that neighbouring plots match, `scaledWith`
 * and `pacedBy`: the series that choose the range of its y axis and the kind of its x axis.
 */
function lineFigure(plot) {
  if (!plot.linearClock) chooseClockScale(plot);
  const flag = (text, name) => ({ text, isOn: () => Boolean(plot[name]), flip: () => (plot[name] = !plot[name]) });
  const clockSwitch = {
    text: "law time",
    isOn: () => plot.clock === "t",
    flip() {
      plot.clock = plot.clock === "t" ? "round" : "t";
      chooseClockScale(plot);
    },
  };
  const switches = [...(plot.fixedClock ? [] : [clockSwitch]), flag("log x", "logX"), flag("log y", "logY")];
  return figure({ ...plot, switches, draw: (width) => drawLines(plot, width) });
}
