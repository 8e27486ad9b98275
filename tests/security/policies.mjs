// Every security policy in every mode, with large and small buffers, across renewals.
import assert from "node:assert/strict";
import { connect, ua, until } from "../client.mjs";

export const securities = [
  ["None", "None"],
  ...["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].flatMap((policy) => [
    [policy, "Sign"],
    [policy, "SignAndEncrypt"],
  ]),
];

/**
 * @param {string} policy
 * @param {string} mode
 */
export const secured = (policy, mode) => ({ securityPolicy: ua.SecurityPolicy[policy], securityMode: ua.MessageSecurityMode[mode] });

/**
 * @param {import("../host.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  await t.check("the endpoints are these", async () => {
    const { client } = await connect(t, server);
    const endpoints = await client.getEndpoints();
    assert.deepEqual(
      endpoints.map((e) => [e.securityPolicyUri.split("#")[1], ua.MessageSecurityMode[e.securityMode]]),
      securities,
    );
  });

  await t.check("a client that takes only 8,192 bytes in a message finds an endpoint", async () => {
    const transportSettings = { maxMessageSize: 8192, maxChunkCount: 1, receiveBufferSize: 8192, sendBufferSize: 8192 };
    const c = await connect(t, server, { ...secured("Basic256Sha256", "SignAndEncrypt"), transportSettings });
    assert.equal(await c.get("SetPoint"), 50);
  });

  let round = 0;
  for (const [policy, mode] of securities) {
    for (const size of [8192, 65536]) {
      await t.check(`${policy} ${mode} with buffers of ${size}`, async () => {
        const c = await connect(t, server, { ...secured(policy, mode), transportSettings: { receiveBufferSize: size, sendBufferSize: size } });
        round++;
        const table = Float64Array.from({ length: 3000 }, (_, i) => round + i / 7);
        assert.equal(await c.write("Table", "Double", table, { arrayType: "Array" }), "Good");
        assert.deepEqual(await c.get("Table"), table);
        await c.session.close();
        await c.client.disconnect();
      });
    }
  }

  for (const [policy, mode] of [securities[0], securities[1], securities[6]]) {
    await t.check(`${policy} ${mode} loses nothing across renewals`, async () => {
      const c = await connect(t, server, { ...secured(policy, mode), defaultSecureTokenLifetime: 600_000, tokenRenewalInterval: 100 });
      let renewals = 0;
      c.client.on("security_token_renewed", () => renewals++);
      const cycles = await c.watch("Simulation.Cycle");
      await until("three renewals", async () => (await c.get("SetPoint")) === 50 && renewals >= 3 && cycles.length >= 3);
      const numbers = cycles.map((v) => v.value.value[1]);
      assert.deepEqual(
        numbers,
        numbers.map((_, i) => numbers[0] + i),
      );
      await c.session.close();
      await c.client.disconnect();
    });
  }
}
