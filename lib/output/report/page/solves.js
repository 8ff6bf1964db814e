// A standing game's solves, one after another.

function solveFigures(run) {
  const { solves } = run;
  const clocks = {
    solve: solves.solve,
    moment: (k) => `solve ${countText(solves.solve[k])}, after ${numberText(solves.after[k], 4)} s: ${solves.status[k]}`,
  };
  const part = solves.solve.length < solves.count ?
    `Of ${countText(solves.count)} solves, each point is the slowest of its stretch. ` : "";
  const plot = (title, yTitle, series, more) => lineFigure({
    title, yTitle, series: series.map((line) => ({ ...line, clocks })), clock: "solve", fixedClock: true, linearClock: true,
    caption: `${part}Data: solves.csv.`, fileName: `${run.label} ${title}`, ...more,
  });
  const single = (title, yTitle, values) => plot(title, yTitle, [{ name: yTitle, values, ...lineStyle(0) }], { legend: [] });
  const lines = solves.lines.map(({ name, values }, k) => ({ name, values: numbers(values), ...rowStyle(k, solves.lines.length) }));
  return [
    plot("Actions of each solve", "Action", lines, {
      ramp: lines.length > MOST_NAMED_LINES,
      caption: `${partShown(lines.length, run.actions.variables, "variables")}A gap is a solve with no answer. ${part}Data: solves.csv.`,
    }),
    single("Rounds of each solve", "Rounds", solves.rounds),
    single("Time from request to answer", "Milliseconds", numbers(solves.latency).map((seconds) => 1000 * seconds)),
  ];
}
