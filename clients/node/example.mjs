// With `railloop serve` running:
//   node example.mjs [ADDRESS]          validates and simulates a small case
//   node example.mjs ADDRESS FEED.zip   validates a GTFS feed, in one call
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const definition = protoLoader.loadSync("railloop/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  enums: String,
  defaults: true,
  oneofs: true,
});
const { RailloopService } = grpc.loadPackageDefinition(definition).railloop.v1;

const client = new RailloopService(process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure(), {
  // A large railway's results pass the default of 4 MB.
  "grpc.max_receive_message_length": -1,
});
const metadata = new grpc.Metadata();
if (process.env.RAILLOOP_TOKEN) metadata.set("authorization", `Bearer ${process.env.RAILLOOP_TOKEN}`);
const options = { deadline: Date.now() + 300_000 };

const at = (hours, minutes) => 3600 * hours + 60 * minutes;
const stations = ["Ash", "Birch", "Cedar"];
const railway = {
  // Settings are in minutes, as in case.toml; tables are in seconds.
  settings: {
    classes: { train: { seats: 200 } },
    rules: { headway: { departure: 3 } },
    simulation: { delayChance: 0.2 },
  },
  stations: stations.map((name, index) => ({ name, km: 10 * index })),
  // Two trains of three calls each. The second leaves too soon after the first.
  timetable: {
    stations,
    trains: ["first", "second"],
    classes: ["train", "train"],
    offsets: [0, 3, 6],
    station: [0, 1, 2, 0, 1, 2],
    arrival: [at(7, 0), at(7, 10), at(7, 25), at(7, 2), at(7, 14), at(7, 29)],
    departure: [at(7, 0), at(7, 11), at(7, 25), at(7, 2), at(7, 15), at(7, 29)],
  },
  demand: { stations, origin: [0], destination: [2], start: [at(6, 30)], end: [at(7, 0)], passengers: [300] },
};

async function validate(request) {
  const { result } = await promisify(client.validate).call(client, request, metadata, options);
  for (const notice of result.notices) console.log(`note: ${notice}`);
  for (const finding of result.findings) console.log(`${finding.rule}: ${finding.message}`);
  console.log(`Checked ${result.trains} trains: ${result.errors} errors, ${result.warnings} warnings.`);
  return result;
}

async function simulate(request) {
  for await (const reply of client.simulate(request, metadata, options)) {
    if (reply.update === "progress") console.log(`Simulated ${reply.progress.done} of ${reply.progress.total} days.`);
    else for (const { name, estimate } of reply.result.measured) console.log(name.padEnd(18), estimate.mean.toFixed(3));
  }
}

try {
  const feed = process.argv[3];
  if (feed) {
    const file = { name: basename(feed), content: readFileSync(feed) };
    const { errors } = await validate({ files: { source: { file } } });
    process.exitCode = errors ? 1 : 0;
  } else {
    await validate({ case: railway });
    await simulate({ case: railway, runs: 50, seed: 1 });
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  client.close();
}
