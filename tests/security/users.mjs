// Logins with passwords and certificates, and what each role may do.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Client, connect, logged, ua } from "../client.mjs";
import { secured } from "./policies.mjs";

/**
 * @param {import("../host.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  const byPassword = (userName, password = "Größe") => ({ type: ua.UserTokenType.UserName, userName, password });
  const byCertificate = (name, keyName = name) => ({
    type: ua.UserTokenType.Certificate,
    certificateData: new X509Certificate(readFileSync(join(server.dir, `${name}.pem`))).raw,
    privateKey: readFileSync(join(server.dir, `${keyName}.key`), "ascii"),
  });

  /**
   * Returns whether a client is told that it may write, and what a write and a call give.
   * @param {Client} c
   */
  const rights = async (c) => [
    ((await c.get("SetPoint", "UserAccessLevel")) & ua.AccessLevelFlag.CurrentWrite) !== 0,
    await c.write("SetPoint", "Float", 60),
    await c.call("Step", 1),
  ];
  const denied = "BadUserAccessDenied";
  const roles = { observer: [false, denied, denied], operator: [true, "Good", denied], engineer: [true, "Good", "Good"] };

  const plain = await connect(t, server);
  /** @param {import("node-opcua").UserIdentityInfo} user */
  const login = async (user, { client } = plain) => new Client(client, await client.createSession(user), 2);

  await t.check("anonymous has its role", async () => assert.deepEqual(await rights(plain), roles.observer));
  for (const [role, want] of Object.entries(roles)) {
    await t.check(`an ${role} has the role`, async () => assert.deepEqual(await rights(await login(byPassword(`${role}1`))), want));
  }
  await t.check("a certificate logs in without security", async () => {
    assert.deepEqual(await rights(await login(byCertificate("anna"))), roles.operator);
  });
  for (const [policy, mode] of [
    ["Basic256Sha256", "SignAndEncrypt"],
    ["Aes128_Sha256_RsaOaep", "Sign"],
    ["Aes256_Sha256_RsaPss", "SignAndEncrypt"],
  ]) {
    await t.check(`a password and a certificate log in over ${policy} ${mode}`, async () => {
      const c = await connect(t, server, { ...secured(policy, mode), user: byPassword("operator1") });
      assert.deepEqual(await rights(c), roles.operator);
      assert.deepEqual(await rights(await login(byCertificate("anna"), c)), roles.operator);
    });
  }
  await t.check("a session changes its user", async () => {
    const c = await login(byPassword("engineer1"));
    assert.equal((await c.session.changeUser(byPassword("observer1"))).name, "Good");
    assert.deepEqual(await rights(c), roles.observer);
  });

  for (const [name, user, status, reason] of [
    ["a wrong password", byPassword("operator1", "guess"), denied, "is wrong"],
    ["an unknown user", byPassword("nobody"), denied, "no user"],
    ["an unknown certificate", byCertificate("stranger"), "BadIdentityTokenRejected", "no user has the certificate"],
    ["an expired certificate", byCertificate("former"), "BadIdentityTokenRejected", "is valid from"],
    ["a certificate without its key", byCertificate("anna", "other"), "BadUserSignatureInvalid", "key"],
  ]) {
    await t.check(`${name} is refused and logged`, async () => {
      await assert.rejects(login(user), new RegExp(status));
      await logged(server, status, reason);
    });
  }
}
