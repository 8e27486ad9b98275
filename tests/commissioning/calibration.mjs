// A client calibrates the valve of the example, and reads and writes its table.
import assert from "node:assert/strict";
import { connect, logged, ua, until } from "../client.mjs";

/**
 * @param {import("../host.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  const c = await connect(t, server);
  /** @param {string} pin */
  const array = async (pin) => Array.from(await c.get(`Lin.${pin}`));

  /**
   * Writes both arrays in one request, and returns the two statuses.
   * @param {number[]} opening
   * @param {number[]} flow
   */
  async function writeTable(opening, flow) {
    const writes = Object.entries({ OPENING: opening, FLOW: flow }).map(([pin, value]) => ({
      nodeId: c.id(`Lin.${pin}`),
      attributeId: ua.AttributeIds.Value,
      value: { value: { dataType: "Float", arrayType: "Array", value } },
    }));
    return (await c.session.write(writes)).map((status) => status.name);
  }

  async function worstError() {
    let worst = 0;
    for (const wanted of [3, 20, 35, 50, 65, 80, 97]) {
      await c.set("Lin.Q_SP", "Float", wanted);
      await c.step(50);
      worst = Math.max(worst, Math.abs((await c.get("Valve.Q")) - wanted));
    }
    return worst;
  }

  await t.check("the uncalibrated valve misses its set point", async () => {
    assert.ok((await worstError()) > 10);
  });

  await t.check("a subscription follows the calibration", async () => {
    const measured = await c.watch("Lin.MEASURED");
    await until("the first notification", () => measured.length);
    await c.set("Lin.CALIBRATE", "Boolean", true);
    await c.step(200);
    assert.equal(await c.get("Lin.BUSY"), true);
    assert.ok((await array("CAL_FLOW")).some((flow) => flow > 0));
    assert.deepEqual(await array("FLOW"), await array("OPENING"), "the table changed before the end");
    await c.step(1500);
    await until("the last point", () => measured.at(-1).value.value === 21);
    assert.deepEqual(measured.map((m) => m.value.value), [...Array(22).keys()]);
    assert.deepEqual([await c.get("Lin.DONE"), await c.get("Lin.ERROR"), await c.get("Lin.PROGRESS")], [true, false, 100]);
  });

  await t.check("the table holds the curve, and the flow follows within 2 %", async () => {
    assert.deepEqual(Array.from(await c.get("Lin.FLOW", "ArrayDimensions")), [21]);
    assert.deepEqual(await array("OPENING"), Array.from({ length: 21 }, (_, i) => 5 * i));
    const flow = await array("FLOW");
    assert.ok(flow[3] < 0.5 && Math.abs(flow[20] - 100) < 0.5, `${flow}`);
    assert.ok((await worstError()) < 2);
  });

  await t.check("a shorter table is taken", async () => {
    assert.deepEqual(await writeTable([20, 60, 100], [0, 80, 100]), ["Good", "Good"]);
    await c.set("Lin.Q_SP", "Float", 40);
    await c.step();
    assert.equal(await c.get("Lin.X"), 40);
    assert.deepEqual((await array("FLOW")).slice(0, 4), [0, 80, 100, 0]);
  });

  await t.check("a bad table is refused with its index", async () => {
    const refused = ["BadOutOfRange", "BadOutOfRange"];
    assert.deepEqual(await writeTable([20, 60, 100], [0, 80, 70]), refused);
    await logged(server, "FLOW[2] = 70 is below FLOW[1] = 80");
    assert.deepEqual(await writeTable([20, 10, 100], [0, 80, 100]), refused);
    assert.deepEqual(await writeTable([20, 60, 80, 100], [0, 80, 100]), refused);
    assert.equal(await c.write("Lin.FLOW", "Float", [101], { arrayType: "Array", indexRange: "1" }), "BadOutOfRange");
    assert.deepEqual((await array("FLOW")).slice(0, 4), [0, 80, 100, 0]);
  });

  await t.check("an aborted run keeps the table and says why", async () => {
    await c.set("Lin.CALIBRATE", "Boolean", false);
    await c.step();
    await c.set("Lin.CALIBRATE", "Boolean", true);
    await c.step(100);
    await c.set("Lin.ABORT", "Boolean", true);
    await c.step();
    assert.deepEqual([await c.get("Lin.ERROR"), await c.get("Lin.REASON"), await c.get("Lin.X")], [true, "stopped by ABORT", 40]);
  });
}
