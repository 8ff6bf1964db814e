// Elements, text and colours. Text enters the page only as text nodes, so no name can become markup.

const INK = "#1b1f24";
const FONT = "Helvetica, Arial, sans-serif";
const FONT_SIZE = 12;
// Okabe and Ito's colour-blind-safe palette, with grey for its yellow, which is faint on white.
const PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c8c8c"];
const MOST_NAMED_LINES = 16;
const DASHES = ["none", "7 3", "2 2.5", "8 3 2 3"];
// Viridis, short of its yellow end.
const RAMP = [[68, 1, 84], [65, 68, 135], [42, 120, 142], [34, 168, 132], [122, 209, 81]];

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "number" ? +value.toFixed(2) : value);
  }
  element.append(...children.flat());
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function label(x, y, anchor, content, attributes = {}) {
  return shape("text", { x, y, "text-anchor": anchor, ...attributes }, content);
}

function segment(x1, y1, x2, y2, stroke, attributes = {}) {
  return shape("line", { x1, y1, x2, y2, stroke, ...attributes });
}

/** Styled by attributes alone, so that a saved file looks the same in any program. */
function canvas(width, height, ...children) {
  const attributes = { width, height, viewBox: `0 0 ${width} ${height}`, role: "img" };
  return shape("svg", { ...attributes, "font-family": FONT, "font-size": FONT_SIZE, fill: INK },
    shape("rect", { width, height, fill: "#fff" }), ...children);
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT_SIZE}px ${FONT}`;

function textWidth(text) {
  return ruler.measureText(text).width;
}

/** Cuts from the middle, since names tend to differ at their ends. */
function fitted(text, width) {
  const letters = [...text];
  let shown = text;
  for (let half = letters.length >> 1; half > 0 && textWidth(shown) > width; half--) {
    shown = `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
  }
  return shown;
}

/** JSON has null for an unknown number, and strings for the infinities. */
function numbers(stored) {
  return stored.map((value) => Number(value ?? NaN));
}

function partShown(shown, all, noun) {
  return shown < all ? `Shows ${countText(shown)} of ${countText(all)} ${noun}. ` : "";
}

function numberText(value, digits = 6) {
  if (Number.isNaN(value)) return "not known";
  const size = Math.abs(value);
  const rounded = +value.toPrecision(digits);
  const text = size !== 0 && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : String(rounded);
  return text.replace("e+", "e").replaceAll("-", "−");
}

function countText(count) {
  return count.toLocaleString("en-US");
}

function bytesText(bytes) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${numberText(bytes / 1000 ** power, 3)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

function lineStyle(index) {
  return { colour: PALETTE[index % PALETTE.length], dash: DASHES[Math.floor(index / PALETTE.length) % DASHES.length] };
}

function rampColour(share) {
  const place = share * (RAMP.length - 1);
  const below = Math.min(Math.floor(place), RAMP.length - 2);
  const mixed = RAMP[below].map((part, k) => Math.round(part + (RAMP[below + 1][k] - part) * (place - below)));
  return `rgb(${mixed})`;
}

// A key explains a figure's colours. It is laid out from (left, top) and returns its shapes and its height.

/** `entries` have a name, and either a colour and a dash or a function that draws their mark. */
function legendKey(entries, left, top, width) {
  const shapes = [];
  let x = 0, y = top + 8;
  for (const entry of entries) {
    const name = fitted(entry.name, width - 26);
    const size = 26 + textWidth(name);
    if (x > 0 && x + size > width) [x, y] = [0, y + 17];
    shapes.push(
      entry.mark?.(left + x + 12, y) ??
        segment(left + x, y, left + x + 21, y, entry.colour, { "stroke-width": 2, "stroke-dasharray": entry.dash }),
      label(left + x + 26, y + 4, "start", name));
    x += size + 13;
  }
  return { shapes, height: entries.length ? y + 10 - top : 0 };
}

function rampKey(first, last, left, top, width, colourAt = rampColour) {
  const steps = 24, step = 4;
  const [from, to] = [first, last].map((text) => fitted(text, (width - steps * step) / 2 - 8));
  const start = left + textWidth(from) + 6;
  const bar = Array.from({ length: steps }, (_, k) =>
    shape("rect", { x: start + k * step, y: top + 4, width: step + 0.5, height: 9, fill: colourAt(k / (steps - 1)) }));
  const ends = [label(left, top + 13, "start", from), label(start + steps * step + 6, top + 13, "start", to)];
  return { shapes: [...bar, ...ends], height: 18 };
}
