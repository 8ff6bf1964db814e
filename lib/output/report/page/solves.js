// A standing game's solves, one after another.

const MOST_SOLVE_PLOTS = 6;

/** Positions and speeds do not share an axis well, so each list of variables gets a plot. Single ones share one. */
function byVariable(lines) {
  const stem = ({ name }) => (name.includes("[") ? name.split("[")[0] : "");
  const stems = [...new Set(lines.map(stem))];
  return stems.length > MOST_SOLVE_PLOTS ? [["", lines]] : stems.map((one) => [one, lines.filter((line) => stem(line) === one)]);
}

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
  const actions = ([variable, all], _, groups) => {
    const lines = all.map(({ name, values }, k) => ({ name, values: numbers(values), ...rowStyle(k, all.length) }));
    const shown = solves.lines.length < run.actions.variables ? "Of each player, at most a vector's first entry is kept. " : "";
    const gaps = lines.some(({ values }) => !values.every(isDrawable)) ? "A gap is a solve with no answer. " : "";
    return plot(groups.length > 1 && variable ? `Variable ${variable} of each solve` : "Actions of each solve", variable || "Action", lines, {
      ramp: lines.length > MOST_NAMED_LINES, caption: `${shown}${gaps}${part}Data: solves.csv.`,
    });
  };
  return [
    ...byVariable(solves.lines).map(actions),
    single("Rounds of each solve", "Rounds", solves.rounds),
    single("Time from request to answer", "Milliseconds", numbers(solves.latency).map((seconds) => 1000 * seconds)),
  ];
}
