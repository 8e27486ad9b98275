// Leaves state behind for the next start of the server.
import assert from "node:assert/strict";
import { connect } from "../client.mjs";

/**
 * @param {import("../host.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  const c = await connect(t, server);
  await t.check("a snapshot is saved, and values are written after it", async () => {
    await c.step(1);
    await c.set("Plain", "Float", 2);
    await c.set("Kept", "Float", 2);
    assert.equal(await c.call("SaveSnapshot", "two"), "Good");
    await c.set("Plain", "Float", 3);
    assert.equal(await c.write("Lin.FLOW", "Float", [30, 100], { arrayType: "Array" }), "Good");
    await c.set("Kept", "Float", 3);
  });
}
