// The benchmark's plant, served by node-opcua. main.go describes the plant and the arguments.
import { X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  DataType,
  MessageSecurityMode,
  OPCUACertificateManager,
  OPCUAServer,
  SecurityPolicy,
  StatusCodes,
} from "node-opcua";

const [objects, port, certificateDER, privateKeyFile] = process.argv.slice(2);
const folder = dirname(certificateDER);
const certificateFile = join(folder, "peer.pem");
writeFileSync(certificateFile, new X509Certificate(readFileSync(certificateDER)).toString());

/** @param {string} name */
const store = (name) =>
  new OPCUACertificateManager({ rootFolder: join(folder, name), automaticallyAcceptUnknownCertificate: true });

const server = new OPCUAServer({
  host: "127.0.0.1",
  hostname: "127.0.0.1",
  port: Number(port),
  certificateFile,
  privateKeyFile,
  serverCertificateManager: store("node-applications"),
  userCertificateManager: store("node-users"),
  serverInfo: { applicationUri: "urn:opcuasim:probe" },
  securityPolicies: [SecurityPolicy.None, SecurityPolicy.Basic256Sha256],
  securityModes: [MessageSecurityMode.None, MessageSecurityMode.SignAndEncrypt],
  serverCapabilities: { maxMonitoredItems: 1e6, maxMonitoredItemsPerSubscription: 1e6 },
});
await server.initialize();

const space = server.engine.addressSpace;
const plant = space.registerNamespace("urn:opcuasim:plant");

/**
 * @param {import("node-opcua").UAObject} object
 * @param {string} name
 * @param {string} access
 */
function addFloat(object, name, access) {
  return plant.addVariable({
    componentOf: object,
    nodeId: `s=${object.browseName.name}.${name}`,
    browseName: name,
    dataType: "Float",
    accessLevel: access,
    userAccessLevel: access,
    value: { dataType: DataType.Float, value: 1 },
  });
}

// Adding a child takes longer the more a folder has, so the objects come in groups.
const groupSize = 100;
const outputs = [];
let group;
for (let i = 0; i < Number(objects); i++) {
  if (i % groupSize === 0) {
    group = plant.addFolder(space.rootFolder.objects, { browseName: `Group${i / groupSize}` });
  }
  const object = plant.addObject({ organizedBy: group, nodeId: `s=G${i}`, browseName: `G${i}` });
  addFloat(object, "Amp", "CurrentRead | CurrentWrite");
  outputs.push(addFloat(object, "Out", "CurrentRead"));
}

let cycles = 0;
setInterval(() => {
  const now = new Date();
  const phase = (2 * Math.PI * 0.1 * ++cycles) / 7.31;
  for (const output of outputs) {
    output.setValueFromSource({ dataType: DataType.Float, value: Math.sin(phase) }, StatusCodes.Good, now);
  }
}, 100);
await server.start();
