// The diagram's state: what is shown, how much of it, and what is selected.
const byId = (id) => document.getElementById(id);
const WHOLE = { times: data.span, heights: [-0.02, 1.02] };
const LEAST = { times: 300, heights: 0.04 };
const STATIONS_AROUND_A_FINDING = 12;
const DELAY_BANDS = [
  [1, "up to 1 min late", "#4f83cc"],
  [3, "1–3 min", "#dcb52c"],
  [10, "3–10 min", "#ee7a12"],
  [Infinity, "over 10 min", "#c0272d"],
];
const corridors = data.corridors.map((corridor) => new Corridor(corridor));
const classColours = new Map(data.classes);
const [plot, tooltip, search] = ["plot", "tooltip", "search"].map(byId);
const choice = Object.fromEntries(["corridor", "layer", "direction", "colouring"].map((id) => [id, byId(id)]));
const drawing = new Drawing(plot);
const view = { ...WHOLE };
let scene = null;
let selection = { trains: [], words: "" };
let isDrawingDue = false;

const colourIn = (bands, value) => bands.find(([upper]) => value <= upper)[2];
const colourings = {
  class: { key: data.classes, colourOf: (run) => classColours.get(run.train.trainClass) },
  load: {
    key: data.loadBands.map(([, label, colour], at) => [
      at === data.loadBands.length - 1 ? `${label} of seats` : label,
      colour,
    ]),
    colourOf: ({ train, hop }) =>
      train.seats ? colourIn(data.loadBands, train.aboard[hop] / train.seats[hop]) : COLOURS.beneath,
  },
  delay: {
    key: DELAY_BANDS.map(([, ...entry]) => entry),
    colourOf: (run) => colourIn(DELAY_BANDS, minutesLate(run)),
  },
};

function offer(select, entries) {
  const before = select.value;
  select.replaceChildren(...entries.map(([value, text]) => new Option(text, value, false, String(value) === before)));
  select.parentElement.hidden = entries.length < 2;
}

function compose() {
  const [corridor, layer, way] = [
    corridors[choice.corridor.value],
    layers[choice.layer.value],
    Number(choice.direction.value),
  ];
  const isAsRun = layer.role === "day";
  const [above, below] = isAsRun ? [layer, plan] : [plan, layer === plan ? null : layer];
  const ways = ["class", plan.trains.some((train) => train.seats) && "load", isAsRun && "delay"].filter(Boolean);
  // With one class, its colour tells nothing.
  if (data.classes.length === 1) ways.push(ways.shift());
  offer(
    choice.colouring,
    ways.map((name) => [name, name]),
  );
  const goes = (run) => run && (!way || run.way === way);
  const linesOf = (trains) => trains.map((train) => corridor.runs(train).filter(goes)).filter((runs) => runs.length);
  const marks = [...findings.values()]
    .filter((finding) => layers[finding.layer] === above && goes(corridor.runOf(finding)))
    .map((finding) => ({
      finding,
      run: corridor.runOf(finding),
      height: heightAt(corridor.runOf(finding), finding.time),
    }))
    .sort((a, b) => a.finding.isError - b.finding.isError);
  const { key, colourOf } = colourings[choice.colouring.value];
  scene = {
    corridor,
    above,
    isAsRun,
    colourOf,
    marks,
    lines: linesOf(above.trains),
    beneath: linesOf(below?.trains ?? []),
  };
  const classesHere = new Set(scene.lines.map((runs) => runs[0].train.trainClass));
  showLegend([
    ...key.filter(([name]) => choice.colouring.value !== "class" || classesHere.has(name)),
    below && [isAsRun ? "planned" : "first plan", COLOURS.beneath],
    corridor.closures.length && ["skylight", COLOURS.skylight, "area"],
    marks.some((mark) => mark.finding.isError) && ["error", COLOURS.error, "mark"],
    marks.some((mark) => !mark.finding.isError) && ["warning", COLOURS.warning, "mark"],
  ]);
  resize();
}

function showLegend(entries) {
  const items = entries.filter(Boolean).map(([label, colour, shape = ""]) => {
    const [item, sample] = ["li", "i"].map((tag) => document.createElement(tag));
    sample.className = shape;
    sample.style.background = colour;
    item.append(sample, label);
    return item;
  });
  byId("legend").replaceChildren(...items);
}

function resize(pixelRatio = devicePixelRatio) {
  drawing.fit(scene.corridor, pixelRatio);
  draw();
}

function draw() {
  isDrawingDue = false;
  drawing.draw(scene, { ...view }, selection.trains.length > 0);
  drawing.highlight(scene, selection.trains, selection.finding);
  const [start, end] = view.times.map((time) => clock(time, false));
  const trains = `${scene.lines.length.toLocaleString("en")} of ${scene.above.trains.length.toLocaleString("en")} trains`;
  byId("shown").textContent = `${start} to ${end} · ${trains}`;
  byId("selection").textContent = selection.words;
}

// Keeps within the day and the corridor. Many moves between two frames are drawn once.
function move(axis, start, length) {
  const [first, last] = WHOLE[axis];
  const size = Math.min(last - first, Math.max(LEAST[axis], length));
  const from = Math.max(first, Math.min(last - size, start));
  view[axis] = [from, from + size];
  tooltip.hidden = true;
  if (!isDrawingDue) requestAnimationFrame(draw);
  isDrawingDue = true;
}

const lengthOf = (axis) => view[axis][1] - view[axis][0];
const pan = (axis, part) => move(axis, view[axis][0] + part * lengthOf(axis), lengthOf(axis));

function zoom(axis, factor, around = 0.5) {
  const length = Math.max(LEAST[axis], factor * lengthOf(axis));
  move(axis, view[axis][0] + around * (lengthOf(axis) - length), length);
  // Zooming out always leads back to the whole diagram.
  if (axis === "times" && factor > 1) zoom("heights", factor);
}

function reset() {
  [selection, search.value] = [{ trains: [], words: "" }, ""];
  for (const axis of Object.keys(WHOLE)) move(axis, -Infinity, Infinity);
}

function select(train, finding) {
  selection = finding
    ? {
        trains: [train, finding.other].filter(Boolean),
        finding,
        words: `${clock(finding.time)} · ${finding.message}`,
      }
    : {
        trains: train ? [train] : [],
        words: train ? `${trainTitle(train)} · ${journey(train, 0, train.stations.length - 1)}` : "",
      };
}

// Stays on the corridor in view, unless another shows more of what is wanted.
function goTo(train, finding, showsHowMuch, start, length) {
  const best = corridors.reduce(
    (chosen, other) => (showsHowMuch(other) > showsHowMuch(chosen) ? other : chosen),
    scene.corridor,
  );
  [choice.corridor.value, choice.direction.value] = [corridors.indexOf(best), 0];
  select(train, finding);
  move("times", start, length);
  move("heights", -Infinity, Infinity);
  compose();
}

function goToTrain(train) {
  const [start, length] = [train.departures[0], train.arrivals.at(-1) - train.departures[0]];
  const margin = Math.max(1200, length / 2);
  goTo(train, null, (corridor) => corridor.runs(train).length, start - margin, length + 2 * margin);
}

function goToFinding(finding) {
  const { train, hop, time } = finding;
  const length = Math.max(1800, 5 * (train.arrivals[hop + 1] - train.departures[hop]));
  choice.layer.value = finding.layer;
  goTo(train, finding, (corridor) => (corridor.runOf(finding) ? 1 : 0), time - length / 2, length);
  const [run, share] = [scene.corridor.runOf(finding), STATIONS_AROUND_A_FINDING / scene.corridor.stations.length];
  if (run && share < 1) move("heights", heightAt(run, time) - share / 2, share);
  draw();
}

function follow(hash) {
  const [, kind, number] = hash.match(/^#(finding|train)-(\d+)$/) ?? [];
  if (kind === "finding" && findings.has(Number(number))) goToFinding(findings.get(Number(number)));
  else if (kind === "train" && plan.trains[number]) {
    choice.layer.value = 0;
    compose();
    goToTrain(plan.trains[number]);
  } else return;
  byId("diagram-card").scrollIntoView();
  const below = (byId("focus")?.getBoundingClientRect().bottom ?? 0) + 60 - innerHeight;
  if (below > 0) scrollBy(0, below);
}
