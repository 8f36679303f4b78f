// The trains, unpacked from the data that diagram.py wrote, and laid along a corridor.
const data = JSON.parse(document.getElementById("diagram-data").textContent);
const facts = new Map(data.facts);
const layers = data.layers.map(unpacked);
const plan = layers[0];
const findings = new Map(
  data.findings.map(([number, layer, name, otherName, time, place, isError, message]) => {
    const [train, other] = [name, otherName].map((key) => layers[layer].byName.get(key));
    return [number, { layer, train, other, time, isError, message, hop: hopAt(train, time, place) }];
  }),
);

// A train has `stations`, `arrivals` and `departures`, one for each call. Hop n runs from its call n to the next.
function unpacked(layer) {
  const empty = new Set(layer.empty);
  let time = 0;
  const trains = layer.trains.map((name, number) => {
    const [first, end] = layer.offsets.slice(number, number + 2);
    const arrivals = [];
    const departures = [];
    for (let call = first; call < end; call++) {
      arrivals.push((time += layer.steps[2 * call]));
      departures.push((time += layer.steps[2 * call + 1]));
    }
    const stations = layer.station.slice(first, end);
    const known = (layer.role !== "earlier" && facts.get(name)) || {};
    return {
      name,
      trainClass: layer.classes[number],
      isEmpty: empty.has(number),
      stations,
      arrivals,
      departures,
      tracks: layer.track.slice(first, end),
      platforms: layer.platform.slice(first, end),
      ...known,
    };
  });
  return { name: layer.name, role: layer.role, trains, byName: new Map(trains.map((train) => [train.name, train])) };
}

function sectionName(train, hop) {
  return `${data.stations[train.stations[hop]]} -> ${data.stations[train.stations[hop + 1]]}`;
}

// At a station, a train is at the end of one hop and the start of the next; the finding's place tells which is meant.
function hopAt(train, time, place) {
  const hops = [...train.stations.keys()].slice(0, -1);
  const then = hops.filter((hop) => train.arrivals[hop] <= time && time <= train.departures[hop + 1]);
  return (
    then.find((hop) => sectionName(train, hop) === place) ?? then[0] ?? (time < train.arrivals[0] ? 0 : hops.at(-1))
  );
}

class Corridor {
  constructor({ stations, labels, heights, closures }) {
    Object.assign(this, { stations, labels, heights, closures });
    this.rowOf = new Map(stations.map((station, row) => [station, row]).reverse());
    this.isRing = stations[0] === stations.at(-1);
    this.name = `${data.stations[stations[0]]} – ${data.stations[stations.at(-1)]}`;
    this.laid = new WeakMap();
  }

  // The hops that a train runs here: it stands at height `start` from `comes` to `leaves`, and `reaches` height `end`.
  runs(train) {
    if (!this.laid.has(train)) this.laid.set(train, this.lay(train));
    return this.laid.get(train);
  }

  lay(train) {
    const last = this.stations.length - 1;
    const runs = [];
    for (let hop = 0; hop + 1 < train.stations.length; hop++) {
      let rows = [this.rowOf.get(train.stations[hop]), this.rowOf.get(train.stations[hop + 1])];
      if (rows.includes(undefined)) continue;
      if (this.isRing && rows.includes(0) && rows.includes(last - 1)) rows = rows.map((row) => row || last);
      const [start, end] = rows.map((row) => this.heights[row]);
      const times = { comes: train.arrivals[hop], leaves: train.departures[hop], reaches: train.arrivals[hop + 1] };
      runs.push({ train, hop, start, end, way: Math.sign(end - start), ...times });
    }
    return runs;
  }

  runOf(finding) {
    return this.runs(finding.train).find((run) => run.hop === finding.hop);
  }
}

function heightAt(run, time) {
  const part = time >= run.reaches ? 1 : time <= run.leaves ? 0 : (time - run.leaves) / (run.reaches - run.leaves);
  return run.start + part * (run.end - run.start);
}

function clock(seconds, withSeconds = true) {
  const whole = Math.max(0, Math.round(seconds));
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return parts
    .slice(0, withSeconds && parts[2] ? 3 : 2)
    .map((part) => String(part).padStart(2, "0"))
    .join(":");
}
