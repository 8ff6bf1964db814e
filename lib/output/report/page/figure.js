// The frame around a drawing: its title, its buttons, its tooltip, and saving it.

const SAVED_WIDTH = 560;

const tooltip = document.body.appendChild(html("div", { id: "tooltip", role: "status", hidden: "" }));
addEventListener("scroll", () => (tooltip.hidden = true), { passive: true });

/** `rows` have a name, and perhaps a value, a colour and the mark `nearest`. */
function showTooltip(event, rows) {
  tooltip.replaceChildren(...rows.map((row) => html("div", row.nearest ? { class: "nearest" } : {},
    row.colour ? html("i", { style: `background: ${row.colour}` }) : "",
    html("span", {}, row.name), html("span", {}, row.value ?? ""))));
  tooltip.hidden = false;
  const beside = (at, size, room) => Math.max(2, at + size + 18 < room ? at + 14 : at - size - 14);
  tooltip.style.left = `${beside(event.clientX, tooltip.offsetWidth, document.documentElement.clientWidth)}px`;
  tooltip.style.top = `${beside(event.clientY, tooltip.offsetHeight, innerHeight)}px`;
}

/** `describe(x, y)` gives the tooltip's rows and the shapes that mark the spot, or nothing. */
function onHover(drawing, describe) {
  const marks = shape("g", { "pointer-events": "none" });
  const clear = () => {
    marks.remove();
    tooltip.hidden = true;
  };
  const follow = (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(drawing.getScreenCTM().inverse());
    const found = describe(at.x, at.y);
    if (!found) return clear();
    marks.replaceChildren(...found.marks);
    drawing.append(marks);
    showTooltip(event, found.rows);
  };
  drawing.addEventListener("pointermove", follow);
  drawing.addEventListener("pointerdown", follow);
  // A finger leaves as soon as it lifts, before the values could be read.
  drawing.addEventListener("pointerleave", (event) => event.pointerType === "touch" || clear());
  return drawing;
}

function nearestOf(items, distance) {
  let best, least = Infinity;
  for (const item of items) {
    const gap = distance(item);
    if (gap < least) [best, least] = [item, gap];
  }
  return { item: best, gap: least };
}

function saveDrawing(drawing, name) {
  const file = new Blob([new XMLSerializer().serializeToString(drawing), "\n"], { type: "image/svg+xml" });
  const address = URL.createObjectURL(file);
  const stem = name.toLowerCase().replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "").slice(-100);
  html("a", { href: address, download: `${stem}.svg` }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}

function button(text, action, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", () => action(element));
  return element;
}

/**
 * `draw(width)` makes the drawing anew for each width, so that its text keeps its size.
 * Each of `switches` has a text, a test `isOn()` and an action `flip()`.
 */
function figure({ title, caption, fileName = title, draw, switches = [] }) {
  const holder = html("div");
  let width = 0;
  const redraw = () => {
    switches.forEach((choice, k) => buttons[k].setAttribute("aria-pressed", choice.isOn()));
    holder.replaceChildren(filled(draw(width), { "aria-label": title }, []));
  };
  const buttons = switches.map((choice) => button(choice.text, () => {
    choice.flip();
    redraw();
  }));
  const save = button("Save as SVG", () => saveDrawing(draw(SAVED_WIDTH), fileName), { class: "save" });
  const element = html("figure", {},
    html("header", {}, html("h3", {}, title), html("div", { class: "controls" }, buttons, save)),
    holder, html("figcaption", {}, caption));
  element.fit = () => {
    if (holder.clientWidth === 0 || holder.clientWidth === width) return;
    width = holder.clientWidth;
    redraw();
  };
  return element;
}

function fitFigures() {
  for (const element of document.querySelectorAll("figure")) element.fit();
}
