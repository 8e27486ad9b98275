// The opcua driver in every security, as the client of a node-opcua server whose tokens are short-lived.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { ua, until } from "../client.mjs";

const tokenLifetime = 1000; // ms
const { ServerSecureChannelLayer } = createRequire(import.meta.url)("node-opcua-secure-channel");
ServerSecureChannelLayer.g_MinimumSecureTokenLifetime = tokenLifetime;

/**
 * Each user is named after a policy and a mode, and copies the variable Question to the one with that name.
 * @param {import("../client.mjs").Context} context
 * @param {{server: import("../client.mjs").Server, port: number, users: string[]}} parameters
 */
export default async function (context, { server, port, users }) {
  const plc = new ua.OPCUAServer({
    port,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    securityPolicies: ["None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].map((name) => ua.SecurityPolicy[name]),
    serverCertificateManager: new ua.OPCUACertificateManager({ rootFolder: join(server.dir, "plc"), automaticallyAcceptUnknownCertificate: true }),
    userCertificateManager: new ua.OPCUACertificateManager({ rootFolder: join(server.dir, "plc-users") }),
    allowAnonymous: false,
    userManager: { isValidUser: (user, password) => users.includes(user) && password === "größer" },
    defaultSecureTokenLifetime: tokenLifetime,
    maxConnectionsPerEndpoint: 100,
    serverCapabilities: { maxSessions: 1000 },
  });
  await plc.initialize();
  const space = plc.engine.addressSpace;
  const namespace = space.registerNamespace("urn:plc");
  const add = (/** @type {string} */ name) =>
    namespace.addVariable({ organizedBy: space.rootFolder.objects, browseName: name, nodeId: `s=${name}`, dataType: "Double" });
  const question = add("Question");
  const answers = new Map(users.map((user) => [user, add(user)]));
  const channels = new Map();
  plc.on("session_activated", (session) => channels.set(session.userIdentityToken.userName, session.channel));
  await plc.start();
  context.cleanup(() => plc.shutdown(0));

  // A busy machine may let a token run out, so any one channel of each user has to last.
  await context.check("values pass both ways after two renewals", async () => {
    let value = 0;
    for (const waiting = new Set(users); waiting.size > 0; ) {
      const renewed = await until(`two renewals for ${[...waiting]}`, () => {
        const found = [...waiting].map((user) => [user, channels.get(user)]).filter(([, c]) => c?.isOpened && c.securityTokenCount >= 3);
        return found.length > 0 && found;
      });
      question.setValueFromSource({ dataType: "Double", value: ++value });
      for (const [user, channel] of renewed) {
        await until(`the answer of ${user}`, () => answers.get(user).readValue().value.value === value);
        assert.equal(`${channel.securityPolicy.split("#")[1]}_${ua.MessageSecurityMode[channel.securityMode]}`, user);
        if (channels.get(user) === channel) {
          waiting.delete(user);
        }
      }
      assert.ok(value < 100, `no channel of ${[...waiting]} lasts`);
    }
  });
}
