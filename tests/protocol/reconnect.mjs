// A client whose connection breaks while notifications are on their way.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect as dial, createServer } from "node:net";
import { connect, until } from "../client.mjs";

/**
 * @param {import("../client.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  /** @type {{near: import("node:net").Socket, far: import("node:net").Socket}[]} */
  const links = [];
  const relay = createServer((near) => {
    const far = dial(Number(new URL(server.url).port), "127.0.0.1");
    links.push({ near, far });
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).pipe(near);
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  t.cleanup(() => relay.close());

  const driver = await connect(t, server);
  await driver.step();
  const url = `opc.tcp://127.0.0.1:${relay.address().port}`;
  const c = await connect(t, { ...server, url }, { connectionStrategy: { maxRetry: -1, initialDelay: 10, maxDelay: 100 } });
  const values = await c.watch("Count");

  await t.check("the session and the subscription carry on, and lost messages come by Republish", async () => {
    const { sessionId } = c.session;
    await until("the first value", () => values.length > 0);
    const { near, far } = links.at(-1);
    let swallowed = 0;
    far.unpipe(near).on("data", (bytes) => (swallowed += bytes.length)).resume();
    await driver.step(20);
    await until("the notifications to go astray", () => swallowed > 20 * 26);
    const restored = once(c.session, "session_restored");
    // node-opcua asks only for what follows the last message that it has, so a Publish must not overtake its Republish.
    const publishing = c.session.getPublishEngine();
    publishing.suspend(true);
    near.destroy();
    far.destroy();
    await driver.step(20);
    await restored;
    publishing.suspend(false);
    await driver.step(20);

    const last = await driver.get("Count");
    await until("the last value", () => values.some((v) => v.value.value === last));
    const counts = values.map((v) => v.value.value);
    assert.deepEqual(counts, Array.from({ length: 61 }, (_, i) => last - 60 + i));
    assert.equal(c.session.sessionId.toString(), sessionId.toString());
    const [diagnostics] = await driver.get("i=2290");
    assert.ok(diagnostics.republishMessageCount > 0, "nothing was republished");
  });
}
