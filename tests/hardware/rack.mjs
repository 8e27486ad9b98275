// The example plant on the virtual rack.
import assert from "node:assert/strict";
import { appendFile, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { connect, int64, logged, until } from "../client.mjs";

/**
 * @param {import("../client.mjs").Context} context
 * @param {import("../client.mjs").Server} server
 */
export default async function (context, server) {
  const { check } = context;
  const client = await connect(context, server);
  /** @type {(path: string, value: unknown) => Promise<unknown>} */
  const reaches = (path, value) =>
    until(`${path} to be ${value}`, async () => {
      const read = await client.read(path);
      return read.statusCode.isGood() && (typeof value === "number" ? Math.abs(read.value.value - value) < 0.01 : read.value.value === value);
    });

  await check("the rack is under Objects", async () => {
    assert.equal(await client.follow("i=85", "/2:Hardware/2:rack/2:Output1/2:Raw"), "ns=2;s=Hardware.rack.Output1.Raw");
    assert.equal(await client.get("Hardware.rack.State"), "Running");
    assert.equal(await client.get("Hardware.rack.Input2.Place"), "slave 2 channel 1");
    assert.ok(int64(await client.get("Hardware.rack.Cycles")) > 0);
  });

  await check("signals go through the terminals", async () => {
    await until("the level to rise", async () => (await client.read("Measured")).value.value > 1);
    assert.equal(await client.call("Force", "Tank.Out", "90"), "Good");
    await reaches("Measured", 90);
    await reaches("Lamp", true);
    await reaches("Hardware.rack.Output3.Raw", 29490);
    assert.equal(await client.write("Measured", "Float", 1), "BadNotWritable");
  });

  await check("a pause makes outputs safe, or holds them", async () => {
    await client.set("Simulation.Paused", "Boolean", true);
    await reaches("Lamp", false);
    await reaches("Hardware.rack.Output1.Mode", "Safe");
    assert.equal(await client.get("Hardware.rack.Output1.Raw"), 16384);
    assert.equal(await client.get("Hardware.rack.Output3.Mode"), "Held");
    await reaches("Measured", 90);
    await client.set("Simulation.Paused", "Boolean", false);
    await reaches("Lamp", true);
  });

  const file = join(server.dir, "config.toml");
  await check("a reload keeps the channels", async () => {
    const text = await readFile(file, "utf8");
    await writeFile(file, text.replace("Tank.Out > 80.0", "Tank.Out < 80.0"));
    assert.equal(await client.call("Reload"), "Good");
    await reaches("Lamp", false);
    await reaches("Hardware.rack.Output4.Mode", "Live");
    assert.equal(int64(await client.get("Hardware.rack.Reconnects")), 0);
  });

  await check("a reload cannot rewire", async () => {
    await appendFile(file, 'period = "20ms"\n');
    assert.match(await client.call("Reload"), /^Bad/);
    await logged(server, "[hardware] sections have changed");
  });

  await check("a reset does not lose the inputs", async () => {
    assert.equal(await client.call("Reset", false), "Good");
    await reaches("Lamp", true);
  });
}
