// Turns the embedded runs into figures, and puts each group in its slot.

const SCHEDULES = { delta: "δ", epsilon: "ε", gamma: "γ", sigma: "ς", w: "w" };

function readRuns() {
  const runs = JSON.parse(document.getElementById("runs").textContent);
  for (const { measures, actions, measuredTo } of runs) {
    for (const name of Object.keys(measures)) measures[name] = numbers(measures[name]);
    // The final point's distance from itself says nothing, and would stretch the axis.
    while (measuredTo !== "the reference" && measures.distance.at(-1) === 0 && measures.distance.some((value) => value > 0)) {
      measures.distance.pop();
    }
    actions.t = numbers(actions.t);
    for (const line of actions.lines) line.values = numbers(line.values);
  }
  return runs;
}

function actionSeries({ actions }) {
  const count = actions.lines.length;
  return actions.lines.map(({ name, player, values }, k) => ({
    name, values, fullName: `${name} (${player})`, clocks: actions,
    ...rowStyle(k, count),
  }));
}

/** The automatic schedule takes a few long steps of many rounds each. */
function stepsInJumps({ actions }) {
  return new Set(actions.t).size < 0.75 * actions.t.length;
}

function actionsCaption(run, clock) {
  const { actions, samples } = run;
  return partShown(actions.lines.length, actions.variables, "variables") + partShown(actions.round.length, samples, "samples") +
    (clock === "t" && stepsInJumps(run) ? "A step takes many rounds: these are the start and the end of each step. " : "") +
    "Data: trajectory.csv.";
}

/** Actions that ran away over many decades need a log axis to show when they began to. */
function actionScale(run) {
  const size = (pick) => extent(run.actions.lines.flatMap((line) => pick(line.values).map(Math.abs).filter(isDrawable)))[1];
  const early = size((values) => values.slice(0, 2)) || 1, largest = size((values) => values);
  const ranAway = !run.hasAnswer && largest > 1e4 * early;
  return { logY: ranAway, linearUpToY: ranAway ? early / 10 : largest / 1e9 };
}

function actionFigure(run, clock, title, more = {}) {
  const series = actionSeries(run);
  return lineFigure({
    title, series, clock, fixedClock: true, yTitle: "Action", ramp: series.length > MOST_NAMED_LINES,
    caption: actionsCaption(run, clock), fileName: `${run.label} actions over ${clock === "t" ? "law time" : "rounds"}`,
    ...actionScale(run), ...more,
  });
}

/** In one plot, where that stays legible: a colour for each variable and a dash for each run. */
function overlaidActions(runs, clock, title) {
  const series = runs.flatMap((run, k) =>
    actionSeries(run).map((line) => ({ ...line, dash: DASHES[k], fullName: `${line.name}, ${run.label}` })));
  const legend = [...actionSeries(runs[0]), ...runs.map((run, k) => ({ name: run.label, colour: INK, dash: DASHES[k] }))];
  return lineFigure({ title, series, legend, clock, fixedClock: true, yTitle: "Action", caption: "Data: each trajectory.csv." });
}

function actionFigures(runs) {
  // A law time that moves in a few jumps, or in step with the rounds, adds nothing.
  const timed = runs.every((run) => !stepsInJumps(run) && usedSchedules([run]).length > 0);
  const clocks = [["round", "Over rounds"], ...(timed ? [["t", "Over law time"]] : [])];
  if (runs.length === 1) return clocks.map(([clock, title]) => actionFigure(runs[0], clock, title));
  const names = (run) => JSON.stringify(run.actions.lines.map((line) => line.name));
  const alike = runs.every((run) => run.hasAnswer && names(run) === names(runs[0]));
  const together = alike ? runs.flatMap(actionSeries) : undefined;
  const more = { fixedClock: false, scaledWith: together, pacedBy: together };
  const apart = runs.map((run) =>
    actionFigure(run, timed ? "t" : "round", run.label, { ...more, fileName: `${run.label} actions` }));
  if (!alike || runs.length > DASHES.length || runs[0].actions.lines.length > PALETTE.length) return apart;
  return [...apart, ...clocks.map(([clock, title]) => overlaidActions(runs, clock, `All runs ${title.toLowerCase()}`))];
}

/** A run that ran away is followed only so far, or it would flatten those that have an answer. */
function withoutRunaway(run, runs, column) {
  const values = run.measures[column];
  const answered = runs.filter((other) => other.hasAnswer).flatMap((other) => other.measures[column]);
  const ceiling = 1e8 * extent(answered.filter(isDrawable))[1];
  return run.hasAnswer || !(ceiling > 0) ? values : values.map((value) => (value > ceiling ? NaN : value));
}

/** One column of the measures, with a line for each run. */
function measureFigure(runs, column, plot, nameOf = (run) => run.label) {
  const series = runs.map((run, k) => {
    const values = withoutRunaway(run, runs, column);
    const cut = values.some((value, i) => Number.isNaN(value) && !Number.isNaN(run.measures[column][i]));
    return {
      name: nameOf(run) + (cut ? " (goes off the scale)" : ""), values, clocks: run.measures,
      colour: lineStyle(k).colour, dash: DASHES[(k + Math.floor(k / PALETTE.length)) % DASHES.length],
    };
  });
  const single = runs.length === 1 ? { legend: [], fileName: `${runs[0].label} ${column}` } : {};
  if (runs.length === 1) series[0].name = column;
  return lineFigure({ series, clock: "round", logY: true, yTitle: plot.title, ...single, ...plot });
}

const DISTANCE_NOTES = {
  "the reference": "The reference is the answer that the scenario gives.",
  "the final point": "With no reference in the scenario it is measured to the run's own final point, which need not be the answer.",
  "the best run's answer": "The best run is the converged one with the least residual. Where a game has many equilibria, a run may rightly end at another.",
};

function distanceFigure(runs, plot, note = "") {
  const targets = [...new Set(runs.map((run) => run.measuredTo))], mixed = targets.length > 1;
  const title = `Distance to ${mixed ? "the answer" : targets[0]}`;
  return measureFigure(runs, "distance", {
    title, yTitle: title, ifEmpty: runs.some((run) => run.samples > 0) ? "The final point is not finite" : undefined,
    caption: note || `Euclidean. ${targets.map((target) => DISTANCE_NOTES[target]).join(" ")} Data: distance.csv.`, ...plot,
  }, (run) => (mixed ? `${run.label}, to ${run.measuredTo}` : run.label));
}

function errorFigures(runs) {
  const against = (clock, noun, note) => distanceFigure(runs, { title: `Error against ${noun}`, clock, fixedClock: true }, note);
  const measured = runs.some((run) => run.measures.bytes.some(isDrawable));
  const simulated = runs.some((run) => run.simulated) ? " A simulated run has its network's time." : "";
  return [
    against("round", "rounds"),
    ...(measured ? [
      against("bytes", "bytes", "The bytes on all links. Data: each traffic.csv."),
      against("seconds", "time", `Since the players began.${simulated} Data: each traffic.csv.`),
    ] : []),
  ];
}

function estimateFigures({ estimates, label }, pacedBy) {
  const count = estimates?.lines.length ?? 0;
  const series = estimates?.lines.map(({ name, values }, k) => ({ name, values: numbers(values), clocks: estimates, ...rowStyle(k, count) }));
  if (!series?.some(({ values }) => values.some((value) => value > 0))) return [];
  return [lineFigure({
    title: "Error of each player's estimates", fileName: `${label} estimates`, yTitle: "Distance to the true actions",
    series, pacedBy, clock: "round", fixedClock: true, logY: true, ramp: count > MOST_NAMED_LINES,
    caption: `How far its picture of the others is from what they do in that round. ${partShown(count, estimates.players, "players")}Data: estimates.csv.`,
  })];
}

function convergenceFigures(runs) {
  const pacedBy = runs.map((run) => ({ values: withoutRunaway(run, runs, "residual"), clocks: run.measures }));
  // What lies further below a measure's peak than a double has digits is rounding, and gets no decades.
  const noise = (column) => 1e-16 * Math.min(1, extent(runs.flatMap((run) => run.measures[column]))[1]);
  const measure = (column, title, meaning) =>
    measureFigure(runs, column, { title, pacedBy, linearUpToY: noise(column), caption: `${meaning} Data: metrics.csv.` });
  const everPositive = (column) => runs.some((run) => run.measures[column].some((value) => value > 0));
  const optional = [
    ["violation", "Constraint violation", "The most by which any constraint is broken."],
    ["disagreement", "Disagreement of estimates", "The most by which neighbours' estimates differ."],
  ];
  if (runs.every((run) => run.samples < 2)) return [];
  return [
    measure("residual", "Residual", "How far the original game's optimality conditions are from holding."),
    ...(runs.length === 1 ? [distanceFigure(runs, { pacedBy })] : []),
    ...optional.filter(([column]) => everPositive(column)).map((words) => measure(...words)),
    ...estimateFigures(runs[0], pacedBy),
  ];
}

/** Those that the method sets, and that are not 0 throughout. */
function usedSchedules(runs) {
  return Object.keys(SCHEDULES).filter((name) =>
    runs.some((run) => run.plotted.includes(name) && run.measures[name].some((value) => isDrawable(value) && value !== 0)));
}

function scheduleName(name) {
  return name === SCHEDULES[name] ? name : `${SCHEDULES[name]} (${name})`;
}

function scheduleFigures(run) {
  const series = usedSchedules([run]).map((name) => ({
    name: scheduleName(name), values: run.measures[name], clocks: run.measures,
    ...lineStyle(Object.keys(SCHEDULES).indexOf(name)),
  }));
  const varies = ({ values }) => new Set(values.filter(isDrawable)).size > 1;
  if (!series.some(varies)) return [];
  const meanings = { delta: "regularization δ", epsilon: "penalty ε", gamma: "step γ", sigma: "speed ς", w: "consensus gain w" };
  return [lineFigure({
    title: "The method's parameters", fileName: `${run.label} schedules`, series, logY: true, yTitle: "Value",
    clock: stepsInJumps(run) ? "round" : "t",
    caption: `The ${usedSchedules([run]).map((name) => meanings[name]).join(", ")}. Data: metrics.csv.`,
  })];
}

function comparedScheduleFigures(runs) {
  const clock = runs.some(stepsInJumps) ? "round" : "t";
  return usedSchedules(runs).map((name) => measureFigure(runs, name, { title: scheduleName(name), clock, caption: "Data: metrics.csv." }));
}

function showFigures() {
  const runs = readRuns();
  const groups = {
    answer: answerFigures,
    outcomes: (run) => run.outcomes.map((stored) => profileFigure({ label: "compared" }, stored)),
    solves: solveFigures,
    errors: () => errorFigures(runs),
    actions: () => (runs.some((run) => run.samples > 1) ? actionFigures(runs) : []),
    convergence: () => convergenceFigures(runs),
    "compared-schedules": () => comparedScheduleFigures(runs),
    schedules: scheduleFigures,
    traffic: (run) => (run.underWay ? [] : trafficFigures(run)),
    timeline: timelineFigures,
  };
  for (const slot of document.querySelectorAll(".figures")) {
    slot.append(...groups[slot.dataset.group](runs[slot.dataset.run]));
    const section = slot.closest("section");
    if (!slot.firstChild && section.childElementCount === 2) section.remove();
  }
  fitFigures();
  // The first drawings may have brought in a scroll bar.
  fitFigures();
  addEventListener("resize", fitFigures);
  addEventListener("toggle", fitFigures, true);
}

showFigures();
