// Restarts, outages and other events over the seconds of a run, in a row per player.

const MOST_TIMELINE_ROWS = 12;

/** Kinds differ in outline as well as in colour. */
function eventMark(kindIndex, x, y) {
  const outlines = ["m0-6 6 6-6 6-6-6z", "m-5-5h10l-5 10z", "m-5 5h10l-5-10z", "m-4-4h8v8h-8z"];
  return shape("path", { d: `M${x.toFixed(1)} ${y}${outlines[kindIndex % outlines.length]}`, fill: lineStyle(kindIndex).colour });
}

/** The spans of seconds in which a player had a link down. */
function outagesOf(events, end) {
  const open = new Map(), outages = [];
  for (const { player, kind, seconds } of events) {
    if (kind === "link-down") {
      if (!open.has(player)) {
        open.set(player, { player, from: seconds, until: end, links: 0 });
        outages.push(open.get(player));
      }
      open.get(player).links++;
    } else if (kind === "link-up" && open.has(player) && --open.get(player).links === 0) {
      open.get(player).until = seconds;
      open.delete(player);
    }
  }
  return outages;
}

function drawTimeline(run, width) {
  const events = run.events.filter((event) => Number.isFinite(event.seconds));
  const players = [...new Set(events.map((event) => event.player))];
  const kinds = [...new Set(events.map((event) => event.kind))];
  const names = players.slice(0, MOST_TIMELINE_ROWS).map((player) => fitted(player || "the run", width / 4));
  if (players.length > MOST_TIMELINE_ROWS) names.push("others");
  const left = Math.round(14 + Math.max(0, ...names.map(textWidth)));
  const box = { left, right: width - 22, top: 8, bottom: 16 + 22 * names.length };
  const end = extent([run.seconds ?? 0, ...events.map((event) => event.seconds)])[1];
  const scale = linearScale([0, end], Math.max(3, (box.right - left) / 80), { margin: 0.015 });
  const xAt = (seconds) => left + scale.share(seconds) * (box.right - left);
  const rowY = (row) => box.top + 15 + 22 * Math.min(row, MOST_TIMELINE_ROWS);
  const yAt = (player) => rowY(players.indexOf(player));

  const lastSeen = run.eventCount > run.events.length ? events.at(-1)?.seconds : end;
  const bars = outagesOf(events, lastSeen).map(({ player, from, until }) =>
    segment(xAt(from), yAt(player), xAt(until), yAt(player), "#c4c9ce", { "stroke-width": 6 }));
  const entries = kinds.map((name, k) => ({ name, mark: (x, y) => eventMark(k, x, y) }));
  const key = legendKey(entries, left, box.bottom + 46, width - left);
  const drawing = canvas(width, box.bottom + 48 + key.height,
    bottomAxis(box, scale, "Seconds from the start"), outline(box), bars, key.shapes,
    names.map((name, row) => label(left - 8, rowY(row) + 4, "end", name)),
    events.map((event) => eventMark(kinds.indexOf(event.kind), xAt(event.seconds), yAt(event.player))));
  return onHover(drawing, (x, y) => {
    const { item, gap } = nearestOf(events, (event) => Math.hypot(xAt(event.seconds) - x, yAt(event.player) - y));
    if (gap > 16) return undefined;
    const rows = [{ name: `${numberText(item.seconds, 4)} s, round ${countText(item.round)}` },
      { name: `${item.player} ${item.kind}`, nearest: true }, { name: item.text }];
    return { rows, marks: [shape("circle", { cx: xAt(item.seconds), cy: yAt(item.player), r: 9, fill: "none", stroke: INK })] };
  });
}

function timelineFigures(run) {
  if (run.events.length === 0) return [];
  const part = run.eventCount > run.events.length ? `The first ${countText(run.events.length)} events. ` : "";
  return [figure({
    title: "Restarts and outages", fileName: `${run.label} timeline`,
    caption: `${part}A grey bar spans a link's outage. Data: events.csv.`, draw: (width) => drawTimeline(run, width),
  })];
}
