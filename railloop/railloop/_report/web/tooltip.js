// What lies under the pointer, and what to say of it.
const REACH = 8;

function distanceToLine(x, y, x0, y0, x1, y1) {
  const [across, down] = [x1 - x0, y1 - y0];
  const part = Math.max(0, Math.min(1, ((x - x0) * across + (y - y0) * down) / (across ** 2 + down ** 2 || 1)));
  return Math.hypot(x - x0 - part * across, y - y0 - part * down);
}

// A finding wins over the train that it lies on.
function pointedAt(drawing, scene, x, y) {
  let [nearest, found] = [REACH, null];
  if (!drawing.contains(x, y)) return null;
  for (const { finding, run, height } of scene.marks) {
    const distance = Math.hypot(x - drawing.x(finding.time), y - drawing.y(height));
    if (distance < nearest) [nearest, found] = [distance, { finding, run }];
  }
  if (found) return found;
  for (const runs of scene.lines) {
    if (drawing.x(runs[0].comes) > x + REACH || drawing.x(runs.at(-1).reaches) < x - REACH) continue;
    for (const run of runs) {
      const [comes, leaves, reaches] = [run.comes, run.leaves, run.reaches].map((time) => drawing.x(time));
      const [start, end] = [drawing.y(run.start), drawing.y(run.end)];
      const distance = Math.min(
        distanceToLine(x, y, comes, start, leaves, start),
        distanceToLine(x, y, leaves, start, reaches, end),
      );
      if (distance < nearest) [nearest, found] = [distance, { run }];
    }
  }
  return found;
}

function journey(train, from, to) {
  const [origin, destination] = [from, to].map(
    (call) => data.stations[train.stations[call]] + (train.platforms[call] ? ` (platform ${train.platforms[call]})` : ""),
  );
  return `${origin} ${clock(train.departures[from])} → ${destination} ${clock(train.arrivals[to])}`;
}

// Of a train's units or coupled partners, the names of those that are with it on this hop.
function presentOn(companions, hop) {
  return (companions ?? []).filter(([, first, last]) => first <= hop && hop < last).map(([name]) => name);
}

// Without a hop, it names all units of the train.
function trainTitle(train, hop) {
  const units = hop === undefined ? (train.units ?? []).map(([name]) => name) : presentOn(train.units, hop);
  const kind = [
    data.classes.length > 1 && train.trainClass,
    train.isEmpty && "empty run",
    units.length && `${units.length > 1 ? "units" : "unit"} ${units.join(" + ")}`,
  ];
  return [`Train ${train.name}`, ...kind].filter(Boolean).join(" · ");
}

function formation(train, hop) {
  const partners = presentOn(train.partners, hop);
  const facts = [
    train.tracks[hop] && `on track ${train.tracks[hop]}`,
    train.lengths?.[hop] > 1 && `${train.lengths[hop]} units long`,
    partners.length && `coupled with ${partners.join(", ")}`,
  ];
  return facts.filter(Boolean).join(", ");
}

function load(train, hop) {
  const [passengers, seats] = [train.aboard[hop], train.seats?.[hop]];
  const share = seats ? `, ${Math.round((100 * passengers) / seats)}% of ${seats.toLocaleString("en")} seats` : "";
  return `${passengers.toLocaleString("en")} passengers${share}`;
}

function fullestHop(train) {
  const shares = train.aboard.map((passengers, hop) => passengers / (train.seats?.[hop] ?? 1));
  return shares.indexOf(Math.max(...shares));
}

// Against the plan, on reaching the end of a run.
function minutesLate({ train, hop, reaches }) {
  return (reaches - plan.byName.get(train.name).arrivals[hop + 1]) / 60;
}

function description({ finding, run }, isAsRun) {
  const { train, hop } = run;
  if (finding) return [`${finding.isError ? "Error" : "Warning"} at ${clock(finding.time)}`, finding.message];
  const lines = [trainTitle(train, hop), journey(train, 0, train.stations.length - 1)];
  if (train.stations.length > 2) lines.push(`Here: ${journey(train, hop, hop + 1)}`);
  if (formation(train, hop)) lines.push(`Here it is ${formation(train, hop)}`);
  if (train.goesOnAs) lines.push(`Goes on as ${train.goesOnAs.join(" and ")}`);
  if (train.aboard) lines.push(`Mean load here: ${load(train, hop)}`);
  if (train.aboard?.length > 1) lines.push(`At its fullest: ${load(train, fullestHop(train))}`);
  if (isAsRun)
    lines.push(
      minutesLate(run) ? `On this day, ${minutesLate(run).toFixed(1)} min late here` : "On this day, on time here",
    );
  if (train.delay) lines.push(`Mean delay at its destination: ${train.delay.toFixed(1)} min`);
  return lines;
}

function showTooltip(tooltip, lines, event) {
  tooltip.hidden = !lines;
  if (!lines) return;
  tooltip.replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("div"), { textContent })));
  const plot = tooltip.parentElement.getBoundingClientRect();
  const [x, y] = [event.clientX - plot.left, event.clientY - plot.top];
  const [width, height] = [tooltip.offsetWidth, tooltip.offsetHeight];
  tooltip.style.left = `${Math.max(0, x + 16 + width < plot.width ? x + 16 : x - 16 - width)}px`;
  tooltip.style.top = `${y + 16 + height < plot.height && event.clientY + 16 + height < innerHeight ? y + 16 : y - 16 - height}px`;
}
