// A plant at one end of a veth pair, with "hw emulate" at the other.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { connect, until } from "../client.mjs";

/**
 * @param {import("../client.mjs").Context} context
 * @param {{server: import("../client.mjs").Server, meter: string}} parameters meter is the emulator's output
 */
export default async function (context, { server, meter }) {
  const client = await connect(context, server);
  const status = async (/** @type {string} */ path) => (await client.read(path)).statusCode;
  const events = await client.events("Hardware", ["SourceName", "Message", "Severity"]);

  await context.check("an EL3024's input arrives", async () => {
    await until("a good level", async () => (await status("Level")).isGood());
    assert.ok(Math.abs((await client.get("Level")) - 50) < 0.01);
    assert.equal(await client.get("Hardware.rack.Input1.Raw"), 8192);
    assert.ok((await status("Open")).isBad());
    assert.match(await client.get("Hardware.rack.Input2.Reason"), /^wire break/);
  });

  await context.check("the sine arrives at an EL4002", async () => {
    await until("both ends of the range and its middle", async () => {
      const volts = [...(await readFile(meter, "utf8")).matchAll(/EL4002 OP +(\S+) V/g)].map((match) => Number(match[1]));
      return volts.some((v) => v > 9.7) && volts.some((v) => v > 0 && v < 0.3) && volts.some((v) => v > 3 && v < 7);
    });
  });

  await context.check("a pulled cable raises events and heals", async () => {
    const raised = (/** @type {string} */ text) => until(text, () => events.find((event) => event.Message.text.includes(text)));
    execFileSync("ip", ["link", "set", "dev", "rack", "down"]);
    const lost = await raised("hardware rack is lost");
    assert.deepEqual([lost.SourceName, lost.Severity], ["Hardware.rack", 700]);
    await until("a bad level", async () => (await status("Level")).isBad());
    events.length = 0;
    execFileSync("ip", ["link", "set", "dev", "rack", "up"]);
    await raised("hardware rack is connected");
    await until("a good level", async () => (await status("Level")).isGood());
  });
}
