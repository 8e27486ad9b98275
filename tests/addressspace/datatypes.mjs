// The IEC types as OPC UA has them, and the rules for reading and writing. Needs testdata/features.toml.
import assert from "node:assert/strict";
import { connect, int64, ua, until } from "../client.mjs";

/** Each variable with its type, its value in the plant file, and another. 64-bit integers are [high, low]. */
const scalars = [
  ["Bool", "Boolean", true, false],
  ["SInt", "SByte", -5, -128],
  ["Int", "Int16", -300, 32767],
  ["DInt", "Int32", -70000, -(2 ** 31)],
  ["LInt", "Int64", [1, 705032704], [0xffffffff, 0xfffffffe]],
  ["USInt", "Byte", 200, 255],
  ["UInt", "UInt16", 60000, 65535],
  ["UDInt", "UInt32", 4e9, 2 ** 32 - 1],
  ["ULInt", "UInt64", [1, 1705032704], [0xffffffff, 0xffffffff]],
  ["Byte", "Byte", 0xa5, 1],
  ["Word", "UInt16", 0xa55a, 1],
  ["DWord", "UInt32", 0xa55aa55a, 1],
  ["LWord", "UInt64", [1, 1], [2, 3]],
  ["Real", "Float", 1.5, -0.25],
  ["LReal", "Double", 0.1, 1e300],
  ["Time", "Int64", [0, 90_000], [0, 250]],
  ["LTime", "Int64", [0, 5000], [1, 0]],
  ["Date", "DateTime", new Date("2024-02-29Z"), new Date("2100-01-01Z")],
  ["Daytime", "UInt32", 3_600_000, 86_399_999],
  ["Stamp", "DateTime", new Date("2024-02-29T12:30:00Z"), new Date("1970-01-01T00:00:01Z")],
  ["Text", "String", '<a> & "b"', "other"],
  ["Wide", "String", "Grüße", "温度"],
  ["Ctl.PARA.kp", "Float", 2, 3],
];

/**
 * @param {import("../host.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  const c = await connect(t, server);
  const plain = (value) => (value instanceof Date ? value.toISOString() : value);
  const list = async (node, indexRange) => [...(await c.read(node, "Value", indexRange)).value.value];

  for (const [node, type, initial, other] of scalars) {
    await t.check(`${node} is a scalar ${type}`, async () => {
      const { value } = await c.read(node);
      assert.deepEqual([ua.DataType[value.dataType], plain(value.value)], [type, plain(initial)]);
      assert.equal((await c.get(node, "DataType")).toString(), `ns=0;i=${ua.DataType[type]}`);
      assert.equal(await c.get(node, "ValueRank"), -1);
      await c.set(node, type, other);
      assert.deepEqual(plain(await c.get(node)), plain(other));
    });
  }

  await t.check("an array has fixed dimensions", async () => {
    assert.deepEqual([await c.get("Row", "ValueRank"), ...(await c.get("Row", "ArrayDimensions"))], [1, 4]);
    assert.deepEqual([await c.get("Grid", "ValueRank"), ...(await c.get("Grid", "ArrayDimensions"))], [2, 2, 3]);
    assert.deepEqual([...(await c.read("Grid")).value.dimensions], [2, 3]);
    assert.deepEqual(await list("Names"), ["a", "bc"]);
    assert.equal(await c.write("Row", "Float", [1, 2, 3], { arrayType: "Array" }), "BadTypeMismatch");
    assert.equal(await c.write("Row", "Float", [5, 6, 7, 8], { arrayType: "Array" }), "Good");
    assert.deepEqual(await list("Row"), [5, 6, 7, 8]);
  });

  await t.check("parts of an array are read and written by index range or by id", async () => {
    assert.equal(await c.write("Row", "Float", [60, 70], { arrayType: "Array", indexRange: "1:2" }), "Good");
    await c.set("Row[4]", "Float", 80);
    await c.step();
    assert.deepEqual(await list("Row"), [5, 60, 70, 80]);
    assert.deepEqual(await list("Row", "2:9"), [70, 80]);
    assert.deepEqual(await list("Grid", "1,1:2"), [5, 6]);
    assert.equal(await c.get("Grid[2,1]"), 4);
    assert.equal((await c.read("Row", "Value", "4")).statusCode.name, "BadIndexRangeNoData");
  });

  await t.check("a ByteString stands for an array of BYTE", async () => {
    await c.set("Bytes", "ByteString", Buffer.from([1, 2, 3]));
    assert.deepEqual(await list("Bytes"), [1, 2, 3]);
  });

  await t.check("an enumeration is an Int32 with names", async () => {
    const type = await c.get("Shape", "DataType");
    const names = (await c.get(await c.follow(type, ".EnumStrings"))).map((text) => text.text);
    assert.equal(names[await c.get("Shape")], "gst_Sin");
    assert.deepEqual((await c.get(type, "DataTypeDefinition")).fields.map((field) => field.name), names);
    assert.equal(await c.session.getBuiltInDataType(ua.coerceNodeId(c.id("Shape"))), ua.DataType.Int32);
    assert.equal(await c.write("Shape", "Int32", names.length), "BadOutOfRange");
    await c.set("Shape", "Int32", 0);
  });

  await t.check("a structure's members are variables below it", async () => {
    assert.equal(await c.follow("i=85", "/2:Plant/2:Ctl.2:PARA.2:ti"), "ns=2;s=Ctl.PARA.ti");
    assert.equal(int64(await c.get("Ctl.PARA.ti")), 20_000);
  });

  await t.check("a variable may be called Plant", async () => {
    assert.equal(await c.get(await c.follow("i=85", "/2:Plant/2:Plant")), 7);
  });

  await t.check("a write may carry timestamps", async () => {
    const value = { value: { dataType: "Float", value: 9 }, sourceTimestamp: new Date(0), serverTimestamp: new Date() };
    assert.equal((await c.session.write({ nodeId: c.id("Real"), attributeId: ua.AttributeIds.Value, value })).name, "Good");
    assert.equal(await c.get("Real"), 9);
  });

  await t.check("a pulse between two cycles is seen", async () => {
    await c.set("Button", "Boolean", true);
    await c.set("Button", "Boolean", false);
    await c.step(3);
    assert.deepEqual([await c.get("Presses.CV"), await c.get("Button")], [1, false]);
  });

  await t.check("a percent deadband works on the range", async () => {
    const filter = new ua.DataChangeFilter({ trigger: ua.DataChangeTrigger.StatusValue, deadbandType: ua.DeadbandType.Percent, deadbandValue: 10 });
    const values = await c.watch("Level", { filter });
    for (const level of [55, 59, 61]) {
      await c.set("Level", "Float", level);
      await c.step();
    }
    await until("the second value", () => values.length >= 2);
    assert.deepEqual(values.map((v) => v.value.value), [50, 61]);
  });

  await t.check("one Write lands in one cycle and one Read comes from one, however fast the plant runs", async () => {
    await c.set("Simulation.Speed", "Double", 200);
    await c.set("Simulation.Paused", "Boolean", false);
    const nodes = ["Simulation.Cycle", "Simulation.Time", "Area.Ratio.OUT"].map((node) => ({ nodeId: c.id(node) }));
    const write = (node, value) => ({ nodeId: c.id(node), attributeId: ua.AttributeIds.Value, value: { value: { dataType: "Int16", value } } });
    const ratios = await c.watch("Area.Ratio.OUT");
    for (let i = 1; i <= 50; i++) {
      await c.session.write([write("Area.Ratio.IN1", 3 * i), write("Area.Ratio.IN2", i)]);
      const [cycle, time, ratio] = (await c.session.read(nodes)).map((v) => v.value.value);
      assert.ok(Math.abs(time - 0.05 * int64(cycle)) < 1e-9);
      assert.equal(ratio, 3);
    }
    await c.set("Area.Ratio.IN1", "Int16", 0);
    await until("the last ratio", () => ratios.at(-1)?.value.value === 0);
    assert.deepEqual(ratios.map((v) => v.value.value), [3, 0]);
  });
}
