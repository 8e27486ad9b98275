// The exported node set and tag table against the live server. Needs testdata/features.toml.
import assert from "node:assert/strict";
import { connect, ua } from "../client.mjs";

/**
 * @param {import("../host.mjs").Context} t
 * @param {{server: import("../client.mjs").Server, nodeSet: string, tags: string[][]}} params
 */
export default async function (t, { server, nodeSet, tags }) {
  const c = await connect(t, server);
  const plant = await c.walk(await c.follow("i=85", "/2:Plant"));
  const loaded = ua.AddressSpace.create();
  t.cleanup(() => loaded.dispose());

  await t.check("node-opcua loads the node set with the core model alone", async () => {
    loaded.registerNamespace("urn:importer");
    await ua.generateAddressSpace(loaded, [ua.nodesets.standard, nodeSet]);
    assert.equal(loaded.getNamespaceIndex("urn:opcuasim:plant"), 2);
    assert.ok(loaded.rootFolder.objects.getFolderElementByName("Plant"));
  });

  await t.check("it has every live node, with the same id, type and attributes", async () => {
    const live = [...plant, ...(await c.walk("Simulation"))].filter(([path]) => !path.includes("HA Configuration"));
    assert.ok(live.length > 100);
    for (const [path, reference] of live) {
      const node = loaded.findNode(reference.nodeId);
      assert.ok(node, `${path} is missing`);
      const names = ["NodeClass", "BrowseName"];
      if (node.nodeClass !== ua.NodeClass.Method) {
        assert.equal(node.typeDefinitionObj.nodeId.toString(), reference.typeDefinition.toString());
      }
      if (node.nodeClass === ua.NodeClass.Variable) {
        names.push("DataType", "ValueRank", "AccessLevel");
      }
      for (const name of names) {
        assert.equal(String(node.readAttribute(null, ua.AttributeIds[name]).value.value), String(await c.get(reference.nodeId, name)), `${name} of ${path}`);
      }
    }
  });

  await t.check("it has start values, units, ranges, names of enumerators and arguments", async () => {
    const node = (path) => loaded.findNode(c.id(path));
    const value = (path) => node(path).readValue().value.value;
    assert.deepEqual([value("Text"), value("Int"), value("LReal"), [...value("Row")]], ['<a> & "b"', -300, 0.1, [1, 2, 3, 4]]);
    assert.equal(value("Stamp").toISOString(), "2024-02-29T12:30:00.000Z");
    assert.equal(node("Text").description.text, "Text with <markup> & quotes");
    assert.deepEqual([...node("Grid").arrayDimensions], [2, 3]);
    assert.deepEqual([value("Level.EngineeringUnits").unitId, value("Level.EURange").high], [ua.standardUnits.percent.unitId, 100]);
    assert.equal(node("Shape").readEnumValue().name, "gst_Sin");
    assert.deepEqual(node("Simulation.Force").getInputArguments().map((a) => a.name), ["Pin", "Value"]);
  });

  await t.check("its types can be instantiated", async () => {
    const copy = loaded.findObjectType("PI_B", 2).instantiate({ browseName: "Copy" });
    assert.ok(copy.getComponentByName("PARA").getComponentByName("kp"));
  });

  await t.check("the tag table has every variable, with its live id and type", async () => {
    const [header, ...rows] = tags;
    const variables = [...plant].filter(([, node]) => node.nodeClass === ua.NodeClass.Variable && node.browseName.namespaceIndex === 2);
    assert.deepEqual(header.slice(0, 3), ["name", "node_id", "data_type"]);
    assert.deepEqual(rows.map((row) => row.slice(0, 2)), variables.map(([path, node]) => [path, node.nodeId.toString()]));
    for (const [, nodeId, type] of rows) {
      assert.equal(ua.DataType[(await c.read(nodeId)).value.dataType], type.replace(/\[.*/, ""));
    }
  });
}
