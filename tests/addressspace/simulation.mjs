// The Simulation object. Needs testdata/features.toml.
import assert from "node:assert/strict";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { connect, int64, logged, ua, until } from "../client.mjs";

/**
 * @param {import("../host.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  const c = await connect(t, server);
  const cycle = async () => int64(await c.get("Simulation.Cycle"));
  const state = async (node) => c.read(node).then((v) => [v.value.value, v.statusCode.name]);
  const succeed = async (method, ...args) => assert.equal(await c.call(method, ...args), "Good", await c.get("Simulation.LastRefusal"));
  const scaled = await c.watch("Area.Scaled.OUT");

  await t.check("the figures have their types", async () => {
    const types = { Time: "Double", Cycle: "UInt64", Overruns: "UInt64", ScanTime: "Double", MaxLateness: "Double", Paused: "Boolean", Speed: "Double" };
    for (const [name, type] of Object.entries(types)) {
      assert.equal(ua.DataType[(await c.read(await c.follow("i=85", `/2:Simulation.2:${name}`))).value.dataType], type);
    }
    assert.equal(await c.get("Simulation.CycleTime"), 50);
    await until("a scan time", async () => (await c.get("Simulation.MaxScanTime")) > 0);
  });

  await t.check("methods describe their arguments", async () => {
    const inputs = await c.get(await c.follow("Simulation.InjectFault", ".InputArguments"));
    assert.deepEqual(
      inputs.map((a) => [a.name, ua.DataType[a.dataType.value], a.valueRank]),
      [["Pin", "String", -1], ["Kind", "String", -1], ["Amount", "Double", -1]],
    );
  });

  await t.check("Speed and Paused rule the clock", async () => {
    assert.equal(await c.write("Simulation.Speed", "Double", -1), "BadOutOfRange");
    await c.set("Simulation.Speed", "Double", 0);
    await until("ten simulated minutes", async () => (await c.get("Simulation.Time")) > 600);
    await c.set("Simulation.Paused", "Boolean", true);
    const stopped = await cycle();
    await logged(server, "Simulation.Paused written", "anonymous");
    assert.equal(await cycle(), stopped);
    await c.set("Simulation.Speed", "Double", 1);
  });

  await t.check("in lock step, a Read after Step sees the new cycle", async () => {
    const start = await cycle();
    for (let i = 1; i <= 30; i++) {
      await c.set("Level", "Float", 20 + i);
      await c.step(2);
      assert.deepEqual([await cycle(), await c.get("Area.Scaled.OUT")], [start + 2 * i, 40 + 2 * i]);
    }
  });

  await t.check("a force shows as GoodLocalOverride, reaches downstream and is listed", async () => {
    await succeed("Force", "level", "12.5");
    await succeed("Force", "Ctl.PARA.ti", "T#5s");
    await c.step();
    assert.deepEqual([await state("Level"), await state("Area.Scaled.OUT")], [[12.5, "GoodLocalOverride"], [25, "Good"]]);
    assert.deepEqual(await c.get("Simulation.Forces"), ["Level = 12.5", "Ctl.PARA.ti = T#5s"]);
    await logged(server, "Simulation.Force called", "12.5", "anonymous", "127.0.0.1");
    await succeed("Release", "Level");
    assert.deepEqual(await state("Level"), [50, "Good"]);
    await succeed("ReleaseAll");
    assert.deepEqual(await c.get("Simulation.Forces"), []);
  });

  await t.check("a fault changes the value, and bad quality follows the wires", async () => {
    await succeed("InjectFault", "Level", "offset", 5);
    await c.step();
    assert.deepEqual(await state("Level"), [55, "Good"]);
    await succeed("ClearFault", "Level");
    await succeed("InjectFault", "Level", "bad quality", 0);
    await c.step();
    assert.deepEqual(await c.get("Simulation.Faults"), ["Level: bad quality"]);
    assert.equal((await c.read("Area.Scaled.OUT")).statusCode.name, "BadDeviceFailure");
    await until("a bad notification", () => scaled.at(-1).statusCode.name === "BadDeviceFailure");
    await succeed("ClearFaults");
    await c.step();
    assert.deepEqual(await state("Area.Scaled.OUT"), [100, "Good"]);
  });

  await t.check("Reset goes back to the start, with or without the inputs", async () => {
    await c.set("Level", "Float", 30);
    await succeed("Reset", true);
    assert.deepEqual([await cycle(), await c.get("Level")], [0, 30]);
    await succeed("Reset", false);
    assert.deepEqual([await cycle(), await c.get("Level")], [0, 50]);
  });

  await t.check("a snapshot brings a state back", async () => {
    await c.set("Level", "Float", 40);
    await c.step(7);
    await succeed("SaveSnapshot", "seven");
    await c.set("Level", "Float", 60);
    await c.step(7);
    await succeed("LoadSnapshot", "seven", true);
    assert.deepEqual([await cycle(), await c.get("Level")], [7, 60]);
    await succeed("LoadSnapshot", "seven", false);
    assert.deepEqual([await cycle(), await c.get("Level")], [7, 40]);
  });

  for (const [status, reason, method, ...args] of [
    ["BadNotFound", "did you mean Level", "Force", "Levl", "1"],
    ["BadInvalidArgument", "high", "Force", "Level", "high"],
    ["BadInvalidArgument", "wobble", "InjectFault", "Level", "wobble", 1],
    ["BadNotFound", "absent", "LoadSnapshot", "absent", false],
    ["BadInvalidArgument", "outside", "SaveSnapshot", "../outside"],
  ]) {
    await t.check(`${method}(${args.join(", ")}) is refused with its reason`, async () => {
      assert.equal(await c.call(method, ...args), status);
      assert.match(await c.get("Simulation.LastRefusal"), new RegExp(reason));
      await logged(server, `Simulation.${method}`, status, reason);
    });
  }

  const file = join(server.dir, "config.toml");
  const plant = await readFile(file, "utf8");

  await t.check("a faulty edit is not reloaded", async () => {
    await writeFile(file, plant.replace('"MUL"', '"MULL"'));
    assert.equal(await c.call("Reload"), "BadConfigurationError");
    assert.match(await c.get("Simulation.LastRefusal"), /MULL/);
    assert.equal(await c.get("Area.Scaled.OUT"), 80);
  });

  await t.check("after a reload the address space follows, and all else lives on", async () => {
    const events = await c.events("i=2253", ["EventType", "SourceName", "EventId"]);
    const removed = await c.watch("Plant");
    await c.set("Level", "Float", 84);
    await c.step();
    const alarm = await until("the alarm", () => events.find((event) => event.SourceName === "Level"));

    await writeFile(file, plant.replace(/^Plant +=/m, "Added =").replace("IN2  = 2.0", "IN2  = 1.5"));
    await succeed("Reload");
    assert.equal(await c.get(await c.follow("i=85", "/2:Plant/2:Added")), 7);
    assert.equal((await c.read("Plant")).statusCode.name, "BadNodeIdUnknown");
    await c.step();
    await until("the new value", () => scaled.at(-1).value.value === 126);
    await until("the removal", () => removed.at(-1).statusCode.name === "BadNodeIdUnknown");
    await until("the model change", () => events.some((event) => event.EventType.value === ua.ObjectTypeIds.GeneralModelChangeEventType));

    assert.equal((await c.session.acknowledgeCondition(alarm.ConditionId, alarm.EventId, "")).name, "Good");
    const history = await c.session.readHistoryValue(c.id("Level"), new Date(Date.now() - 3_600_000), new Date(Date.now() + 3_600_000), { returnBounds: false });
    assert.deepEqual(history.historyData.dataValues.slice(0, 3).map((v) => v.value.value), [50, 21, 22]);
  });
}
