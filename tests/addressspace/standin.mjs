// A plant that stands in for an S7-1500, and that lets anonymous clients be operators.
import assert from "node:assert/strict";
import { connect, logged, until } from "../client.mjs";

/**
 * @param {import("../host.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  const c = await connect(t, server, { namespace: 3 });
  const level = 'ns=3;s="DB1"."Level"';

  await t.check("the namespace has the URI and the index that are set", async () => {
    const uris = await c.get("i=2255");
    assert.equal(uris[3], "http://www.siemens.com/simatic-s7-opcua");
    assert.equal(new Set(uris.filter(Boolean)).size, 4);
  });

  await t.check("a node_id replaces the path", async () => {
    assert.equal(await c.follow("i=85", "/3:Plant/3:Level"), level);
    assert.equal(await c.get(level), 1.5);
    assert.equal((await c.get(await c.follow(level, ".EngineeringUnits"))).displayName.text, "m");
    assert.equal((await c.read("Level")).statusCode.name, "BadNodeIdUnknown");
  });

  await t.check("its subscription, alarm and history use that id", async () => {
    const values = await c.watch(level);
    const events = await c.events("i=2253", ["SourceNode"]);
    await c.set(level, "Float", 6);
    await until("the value", () => values.at(-1)?.value.value === 6);
    await until("the alarm", () => events.some((event) => event.SourceNode.toString() === level));
    const history = await c.session.readHistoryValue(level, new Date(Date.now() - 3_600_000), new Date(Date.now() + 3_600_000), { returnBounds: false });
    assert.deepEqual(history.historyData.dataValues.map((v) => v.value.value), [1.5, 6]);
  });

  await t.check("TIME is an Int32, which stops at its greatest value", async () => {
    assert.equal((await c.get("ns=3;i=1001", "DataType")).toString(), "ns=0;i=6");
    assert.deepEqual([await c.get("ns=3;i=1001"), await c.get("Long")], [2000, 2 ** 31 - 1]);
    await c.set("ns=3;i=1001", "Int32", 500);
    assert.equal(await c.write("ns=3;i=1001", "Int32", -1), "BadOutOfRange");
    assert.equal(await c.write("Long", "Int64", [0, 1]), "BadTypeMismatch");
    await logged(server, "Long", "time_type");
  });

  await t.check("an operator may not run the simulation", async () => {
    assert.deepEqual([await c.get("Simulation.Paused", "AccessLevel"), await c.get("Simulation.Paused", "UserAccessLevel")], [3, 1]);
    assert.equal(await c.write("Simulation.Paused", "Boolean", true), "BadUserAccessDenied");
    assert.equal(await c.write("Simulation.Speed", "Double", 2), "BadUserAccessDenied");
    assert.equal(await c.call("Step", 1), "BadUserAccessDenied");
    const methods = await c.browse("Simulation", { nodeClassMask: 4 });
    assert.equal(methods.length, 11);
    for (const method of methods) {
      assert.equal(await c.get(method.nodeId, "UserExecutable"), false, method.browseName.name);
    }
  });
}
