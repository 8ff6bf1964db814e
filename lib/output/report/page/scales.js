// A scale has `share(value)`, the place of a value along its axis from 0 to 1, and `ticks`.
// A tick has a value, and a text and perhaps an exponent; with no text it is a minor one.

function isDrawable(value) {
  return Math.abs(value) < 1e305;
}

function roundStep(least, choices = [1, 2, 5, 10]) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * choices.find((choice) => choice * power >= least * (1 - 1e-9));
}

function linearTick(value, largest) {
  if (value === 0) return { value, text: "0" };
  if (largest < 1e-3 || largest >= 1e6) {
    const [digits, exponent] = value.toExponential(11).split("e");
    return { value, text: `${numberText(+digits, 12)}×10`, exponent: +exponent };
  }
  const text = value.toLocaleString("en-US", { maximumSignificantDigits: 12, useGrouping: largest >= 1e4 });
  return { value, text: text.replace("-", "−") };
}

/** `margin` widens the range at both ends; `whole` allows ticks only at whole numbers. */
function linearScale(values, mostTicks, { margin = 0, whole = false }) {
  let [low, high] = extent(values);
  if (!(low <= high)) [low, high] = [0, 1];
  const largest = Math.max(-low, high);
  if (high - low <= Math.max(1e-9 * largest, 1e-300)) {
    const room = largest > 1e-300 ? largest / 2 : 1;
    [low, high] = [low === 0 ? 0 : low - room, high + room];
  }
  [low, high] = [low - margin * (high - low), high + margin * (high - low)];
  const step = Math.max(roundStep((high - low) / mostTicks), whole ? 1 : 0);
  const ticks = [];
  for (let k = Math.ceil(low / step - 1e-9); k <= high / step + 1e-9; k++) {
    ticks.push(linearTick(k * step, Math.max(-low, high)));
  }
  return { share: (value) => (value - low) / (high - low), ticks };
}

/** Ticks at the powers of ten from `first` to `last`, on one side of zero. */
function decadeTicks(sign, first, last, stride, withMinor) {
  const ticks = [];
  for (let exponent = Math.ceil(first / stride) * stride; exponent <= last; exponent += stride) {
    const value = sign * 10 ** exponent;
    ticks.push({ value, text: sign < 0 ? "−10" : "10", exponent });
    for (let k = 2; withMinor && k < 10; k++) ticks.push({ value: k * value });
  }
  return ticks;
}

/**
 * Logarithmic. Where the values reach zero or change sign it is linear up to `linearUpTo`, by default the
 * least of them, so that a start at t = 0 or a violation of exactly 0 has a place.
 */
function logScale(values, mostTicks, { margin = 0, linearUpTo = 0 }) {
  let [low, high] = extent(values);
  const [least, largest] = extent(values.filter((value) => value !== 0).map(Math.abs));
  if (!(least <= largest)) return { ...linearScale(values, mostTicks, { margin }), ticks: [linearTick(0)] };
  const first = Math.max(-300, Math.floor(Math.log10(Math.min(Math.max(least, linearUpTo), largest)) + 1e-9));
  if (low > 0 && low < 0.999 * 10 ** first) low = 0;
  const last = Math.max(Math.log10(largest), first);
  const decades = (last - first) * (low < 0 && high > 0 ? 2 : 1);
  const gap = Math.max(0.5, 0.6 * decades / mostTicks);
  const place = (value) => {
    const size = Math.abs(value) / 10 ** first;
    return Math.sign(value) * (size < 1 ? gap * size : gap + Math.log10(Math.abs(value)) - first);
  };
  let [from, to] = [place(low), place(high)];
  // A short range is widened to whole decades, so that it has two labelled ticks.
  if (low > 0 && to - from < 2) [from, to] = [Math.floor(from - gap) + gap, Math.floor(to - gap) + gap + 1];
  if (to - from < gap) [from, to] = [from - gap, to + gap];
  [from, to] = [from - margin * (to - from), to + margin * (to - from)];
  const share = (value) => (place(value) - from) / (to - from);

  const stride = roundStep(Math.max(1, (to - from) / mostTicks), [1, 2, 3, 5, 10]);
  const top = Math.min(305, Math.ceil(last) + 1), withMinor = stride === 1 && to - from < 9;
  const ticks = [1, -1].flatMap((sign) => decadeTicks(sign, first, top, stride, withMinor));
  const hasZero = low <= 0 && high >= 0;
  if (hasZero) ticks.push(linearTick(0));
  return {
    share,
    ticks: ticks.filter((tick) => Math.abs(share(tick.value) - 0.5) <= 0.501),
    linearUpTo: hasZero ? 10 ** first : 0,
  };
}

function tickLabel(x, y, anchor, tick) {
  const raised = tick.exponent === undefined ? [] :
    [shape("tspan", { dy: -5, "font-size": 9 }, numberText(tick.exponent))];
  return label(x, y, anchor, [tick.text, ...raised]);
}

function tickWidth(tick) {
  return textWidth(tick.text ?? "") + (tick.exponent === undefined ? 0 : 0.75 * textWidth(numberText(tick.exponent)));
}

function leftMargin(scale) {
  return Math.round(Math.max(58, 32 + Math.max(0, ...scale.ticks.map(tickWidth))));
}

const GRID = "#e6e9ec";

/** `box` is the plot's area: left, right, top and bottom. */
function bottomAxis(box, scale, title) {
  const shapes = [label((box.left + box.right) / 2, box.bottom + 37, "middle", title, { "font-size": 13 })];
  for (const tick of scale.ticks) {
    const x = box.left + scale.share(tick.value) * (box.right - box.left);
    shapes.push(segment(x, box.bottom, x, box.bottom + (tick.text ? 5 : 2.5), INK, { "stroke-width": 0.8 }));
    if (tick.text) shapes.push(segment(x, box.top, x, box.bottom, GRID), tickLabel(x, box.bottom + 20, "middle", tick));
  }
  return shapes;
}

function leftAxis(box, scale, title) {
  const turned = { "font-size": 13, transform: `translate(13 ${(box.top + box.bottom) / 2}) rotate(-90)` };
  const shapes = [label(0, 0, "middle", title, turned)];
  for (const tick of scale.ticks) {
    const y = box.bottom - scale.share(tick.value) * (box.bottom - box.top);
    shapes.push(segment(box.left - (tick.text ? 5 : 2.5), y, box.left, y, INK, { "stroke-width": 0.8 }));
    if (tick.text) shapes.push(segment(box.left, y, box.right, y, GRID), tickLabel(box.left - 8, y + 4, "end", tick));
  }
  if (scale.linearUpTo && scale.share(-scale.linearUpTo) < 0) {
    // Two strokes break the axis between 0 and the logarithmic part.
    const y = box.bottom - scale.share(scale.linearUpTo / 2) * (box.bottom - box.top);
    shapes.push(...[y - 2, y + 2].map((at) => segment(box.left - 4, at + 2, box.left + 4, at - 2, INK)));
  }
  return shapes;
}

function outline(box) {
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  return shape("rect", { x: box.left, y: box.top, width, height, fill: "none", stroke: INK, "stroke-width": 0.8 });
}
