// Stands in for a PLC that controls the filling station in lock step, until the server stops.
import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import { connect, ua } from "../client.mjs";

const inputs = ["Simulation.Time", "Sensor.Weight", "Result.Spilled", "Sensor.BottleInPlace", "Sensor.NozzleClosed", "Sensor.TankLow", "Sensor.TankHigh"];

/**
 * @param {import("../host.mjs").Context} t
 * @param {{server: import("../client.mjs").Server, interlock: boolean, trace: string}} params
 */
export default async function (t, { server, interlock, trace }) {
  const c = await connect(t, server);
  const state = { filled: false, alarm: false, pump: false, toldToClose: 0 };
  /** @type {number[][]} The time, the weight and the spillage in each cycle. */
  const seen = [];

  async function scan() {
    const read = await c.session.read(inputs.map((path) => ({ nodeId: c.id(path), attributeId: ua.AttributeIds.Value })));
    const [time, weight, spilled, bottle, closed, low, high] = read.map(({ value }) => value.value);
    seen.push([time, weight, spilled]);

    state.filled = bottle && (state.filled || weight >= 0.97);
    const filling = bottle && !state.filled;
    if (filling || closed) {
      state.toldToClose = time;
    }
    state.alarm ||= interlock && time - state.toldToClose > 1;
    state.pump = low || (state.pump && !high);

    const outputs = { Belt: !filling && closed && !state.alarm, Nozzle: filling, Main: !state.alarm, Pump: state.pump, Alarm: state.alarm };
    await c.session.write(
      Object.entries(outputs).map(([name, value]) => ({
        nodeId: c.id(`Cmd.${name}`),
        attributeId: ua.AttributeIds.Value,
        value: { value: { dataType: "Boolean", value } },
      })),
    );
  }

  try {
    while (seen.length < 2000 && (await c.call("Step", 1)) === "Good") {
      await scan();
    }
  } catch {
    // The scenario is over, and has taken the server down.
  }
  await writeFile(trace, JSON.stringify(seen));
  await t.check("the PLC has seen every cycle", async () => {
    assert.ok(seen.length > 300, `only ${seen.length} cycles`);
    seen.slice(1).forEach(([time], i) => assert.ok(Math.abs(time - seen[i][0] - 0.1) < 1e-9, `${time} s follows ${seen[i][0]} s`));
  });
}
