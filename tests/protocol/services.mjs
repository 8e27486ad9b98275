// Every service of the subscription, monitored item and view sets, request by request.
import assert from "node:assert/strict";
import { connect, int64, patience, ua, until } from "../client.mjs";

/** @typedef {import("../client.mjs").Client} Client */

/**
 * Sends a request that node-opcua has no verb for, or would answer by itself.
 * @param {Client} c
 * @param {string} service such as "Publish"
 * @param {object} fields
 * @param {(request: object) => void} [sent] sees the request once it has its handle
 */
function ask(c, service, fields, sent) {
  const request = new ua[`${service}Request`](fields);
  request.requestHeader.timeoutHint = patience;
  return new Promise((resolve, reject) => {
    c.session.performMessageTransaction(request, (error, response) => (error ? reject(error) : resolve(response)));
    sent?.(request);
  });
}

/** @param {{name: string}[]} statuses */
const names = (statuses) => statuses.map((status) => status.name);

/** A subscription whose Publish requests the script sends itself. */
class Subscription {
  /**
   * @param {Client} c
   * @param {object} [fields]
   */
  static async create(c, fields = {}) {
    const timing = { requestedPublishingInterval: 10, requestedMaxKeepAliveCount: 3, requestedLifetimeCount: 100_000 };
    const { subscriptionId } = await ask(c, "CreateSubscription", { ...timing, publishingEnabled: true, ...fields });
    return new Subscription(c, subscriptionId);
  }

  /**
   * @param {Client} c
   * @param {number} id
   */
  constructor(c, id) {
    this.c = c;
    this.id = id;
  }

  /**
   * @param {string} service
   * @param {object} fields
   */
  ask(service, fields) {
    return ask(this.c, service, { subscriptionId: this.id, subscriptionIds: [this.id], timestampsToReturn: 2, ...fields });
  }

  /**
   * Creates an item, and returns its id.
   * @param {number} clientHandle
   * @param {string} node
   * @param {import("node-opcua").MonitoringParametersOptions & {mode?: string, indexRange?: string, attribute?: string}} [options]
   */
  async add(clientHandle, node, { mode = "Reporting", indexRange, attribute = "Value", ...parameters } = {}) {
    const item = {
      itemToMonitor: { nodeId: this.c.id(node), attributeId: ua.AttributeIds[attribute], indexRange },
      monitoringMode: ua.MonitoringMode[mode],
      requestedParameters: { clientHandle, samplingInterval: 0, queueSize: 1000, discardOldest: true, ...parameters },
    };
    const [result] = (await this.ask("CreateMonitoredItems", { itemsToCreate: [item] })).results;
    assert.equal(result.statusCode.name, "Good");
    return result.monitoredItemId;
  }

  /**
   * Returns all that is to report, by client handle. A status other than Good follows its value.
   * The first keep-alive may be one that was overdue, so it takes two to be sure.
   */
  async take() {
    /** @type {Record<number, unknown[]>} */
    const found = {};
    for (let keepAlives = 0; keepAlives < 2; ) {
      const { notificationData } = (await ask(this.c, "Publish", {})).notificationMessage;
      keepAlives += notificationData.length === 0 ? 1 : 0;
      for (const { clientHandle, value, eventFields } of notificationData.flatMap((data) => data.monitoredItems ?? data.events)) {
        const list = (found[clientHandle] ??= []);
        list.push(eventFields ? eventFields[0].value : value.value.value);
        if (value && value.statusCode.name !== "Good") {
          list.push(value.statusCode.name);
        }
      }
    }
    return found;
  }
}

/**
 * @param {import("../client.mjs").Context} t
 * @param {import("../client.mjs").Server} server
 */
export default async function (t, server) {
  const c = await connect(t, server);
  await c.step();

  /**
   * Runs a check with a subscription of its own. at(a, b…) gives Count that many cycles from the start.
   * @param {string} name
   * @param {(s: Subscription, at: (...cycles: number[]) => number[]) => Promise<void>} body
   * @param {object} [fields]
   */
  const subscribed = (name, body, fields) =>
    t.check(name, async () => {
      const [s, start] = [await Subscription.create(c, fields), await c.get("Count")];
      try {
        await body(s, (...cycles) => cycles.map((n) => start + n));
      } finally {
        await s.ask("DeleteSubscriptions", {});
      }
    });

  /** @param {...number} levels */
  async function level(...levels) {
    for (const value of levels) {
      await c.set("Level", "Double", value);
      await c.step();
    }
  }

  await subscribed("a full queue sets the overflow bit", async (s, at) => {
    await s.add(1, "Count", { queueSize: 2 });
    await s.add(2, "Count", { queueSize: 2, discardOldest: false });
    await s.add(3, "Count", { queueSize: 1 });
    await c.step(5);
    await s.ask("SetMonitoringMode", { monitoringMode: ua.MonitoringMode.Reporting, monitoredItemIds: [0] }); // takes the samples in
    const overflow = "Good#InfoTypeDataValue|Overflow";
    const { 1: oldest, 2: newest, 3: single } = await s.take();
    assert.deepEqual([oldest, newest, single], [[...at(4), overflow, ...at(5)], [...at(0, 5), overflow], at(5)]);
  });

  await subscribed("absolute and percent deadbands", async (s) => {
    await level(0);
    /** @param {keyof typeof ua.DeadbandType} type */
    const filter = (type) => new ua.DataChangeFilter({ trigger: ua.DataChangeTrigger.StatusValue, deadbandType: ua.DeadbandType[type], deadbandValue: 5 });
    await s.add(1, "Level", { filter: filter("Absolute") });
    await s.add(2, "Level", { filter: filter("Percent") });
    await level(5, 6, 11, 17);
    assert.deepEqual(await s.take(), { 1: [0, 6, 17], 2: [0, 11] });
  });

  await subscribed("an index range sees only its elements", async (s) => {
    await s.add(1, "Row", { indexRange: "1:2" });
    for (const indexRange of ["0", "2"]) {
      assert.equal(await c.write("Row", "Int16", [7], { arrayType: "Array", indexRange }), "Good");
      await c.step();
    }
    assert.deepEqual(await s.take(), { 1: [Int16Array.of(0, 0), Int16Array.of(0, 7)] });
  });

  await subscribed("ModifySubscription and SetPublishingMode", async (s, at) => {
    await s.add(1, "Count");
    assert.deepEqual(names((await s.ask("SetPublishingMode", { publishingEnabled: false })).results), ["Good"]);
    await c.step(2);
    assert.deepEqual(await s.take(), {});
    const timing = { requestedPublishingInterval: 15, requestedMaxKeepAliveCount: 2, requestedLifetimeCount: 90_000 };
    const revised = await s.ask("ModifySubscription", { ...timing, maxNotificationsPerPublish: 2 });
    assert.deepEqual([revised.revisedPublishingInterval, revised.revisedMaxKeepAliveCount, revised.revisedLifetimeCount], [15, 2, 90_000]);
    await s.ask("SetPublishingMode", { publishingEnabled: true });
    assert.equal((await ask(c, "Publish", {})).moreNotifications, true);
    assert.deepEqual(await s.take(), { 1: at(2) });
  });

  await subscribed("ModifyMonitoredItems", async (s) => {
    const monitoredItemId = await s.add(1, "Simulation.Cycle");
    await s.take();
    const requestedParameters = { clientHandle: 9, samplingInterval: 50, queueSize: 20 };
    const [result] = (await s.ask("ModifyMonitoredItems", { itemsToModify: [{ monitoredItemId, requestedParameters }] })).results;
    assert.deepEqual([result.revisedSamplingInterval, result.revisedQueueSize], [60, 20]);
    const start = int64(await c.get("Simulation.Cycle"));
    await c.step(9 - (start % 3));
    const first = start + 3 - (start % 3);
    assert.deepEqual((await s.take())[9].map(int64), [first, first + 3, first + 6]);
  });

  await subscribed("SetMonitoringMode and DeleteMonitoredItems", async (s, at) => {
    const ids = [await s.add(1, "Count", { mode: "Sampling" }), await s.add(2, "Count", { mode: "Disabled" }), await s.add(3, "Count")];
    const deleted = await s.ask("DeleteMonitoredItems", { monitoredItemIds: [ids[2], 999] });
    assert.deepEqual(names(deleted.results), ["Good", "BadMonitoredItemIdInvalid"]);
    await c.step(2);
    assert.deepEqual(await s.take(), {});
    await s.ask("SetMonitoringMode", { monitoringMode: ua.MonitoringMode.Reporting, monitoredItemIds: ids.slice(0, 2) });
    assert.deepEqual(await s.take(), { 1: at(0, 1, 2), 2: at(2) });
  });

  await subscribed("SetTriggering", async (s, at) => {
    const [triggeringItemId, linked] = [await s.add(1, "Latch"), await s.add(2, "Count", { mode: "Sampling", queueSize: 1 })];
    assert.deepEqual(names((await s.ask("SetTriggering", { triggeringItemId, linksToAdd: [linked] })).addResults), ["Good"]);
    await c.step(3);
    assert.deepEqual(await s.take(), { 1: [false] });
    await c.set("Latch", "Boolean", true);
    const got = await until("the trigger", async () => {
      const found = await s.take();
      return found[1] && found;
    });
    assert.deepEqual(got, { 1: [true], 2: at(3) });
  });

  await subscribed("GetMonitoredItems and ResendData", async (s, at) => {
    const id = await s.add(7, "Count");
    await s.take();
    const listed = await c.session.getMonitoredItems(s.id);
    assert.deepEqual([[...listed.serverHandles], [...listed.clientHandles]], [[id], [7]]);
    const resent = await c.session.call({ objectId: "i=2253", methodId: "i=12873", inputArguments: [{ dataType: "UInt32", value: s.id }] });
    assert.equal(resent.statusCode.name, "Good");
    assert.deepEqual(await s.take(), { 7: at(0) });
  });

  await subscribed("Republish until acknowledged", async (s, at) => {
    await s.add(1, "Count");
    await s.take();
    const { notificationMessage } = await s.ask("Republish", { retransmitSequenceNumber: 1 });
    assert.deepEqual([notificationMessage.notificationData[0].monitoredItems[0].value.value.value], at(0));
    const subscriptionAcknowledgements = [1, 1].map((sequenceNumber) => ({ subscriptionId: s.id, sequenceNumber }));
    assert.deepEqual(names((await ask(c, "Publish", { subscriptionAcknowledgements })).results), ["Good", "BadSequenceNumberUnknown"]);
    await assert.rejects(s.ask("Republish", { retransmitSequenceNumber: 1 }), /BadMessageNotAvailable/);
  });

  await subscribed("TransferSubscriptions", async (s, at) => {
    await s.add(1, "Count");
    await s.take();
    s.c = await connect(t, server);
    const [result] = (await s.ask("TransferSubscriptions", { sendInitialValues: true })).results;
    assert.deepEqual([result.statusCode.name, [...result.availableSequenceNumbers]], ["Good", [1]]);
    assert.equal((await ask(c, "Publish", {})).notificationMessage.notificationData[0].status.name, "GoodSubscriptionTransferred");
    await c.step();
    assert.deepEqual(await s.take(), { 1: at(0, 1) });
  });

  await subscribed(
    "Cancel",
    async () => {
      let requestHandle = 0;
      const publish = ask(c, "Publish", {}, (request) => (requestHandle = request.requestHeader.requestHandle));
      const refused = assert.rejects(publish, /BadRequestCancelledByClient/);
      assert.equal((await ask(c, "Cancel", { requestHandle })).cancelCount, 1);
      await refused;
    },
    { requestedPublishingInterval: 600_000 },
  );

  await subscribed("a where clause picks events", async (s) => {
    /** @param {string} type */
    const ofType = (type) => ua.constructEventFilter(["SourceName"], ua.ofType(type));
    await s.add(1, "i=2253", { attribute: "EventNotifier", filter: ofType("AlarmConditionType") });
    await s.add(2, "i=2253", { attribute: "EventNotifier", filter: ofType("BaseModelChangeEventType") });
    await level(160);
    const got = await until("the alarm", async () => {
      const found = await s.take();
      return found[1] && found;
    });
    assert.deepEqual(got, { 1: ["Level"] });
  });

  await subscribed("diagnostics show the session and its subscription", async (s) => {
    await s.add(1, "Count");
    const { sessionId } = c.session;
    const [own] = await c.get(await c.follow(sessionId, "/SubscriptionDiagnosticsArray"));
    assert.deepEqual([own.subscriptionId, own.monitoredItemCount, own.sessionId.toString()], [s.id, 1, sessionId.toString()]);
    const session = (await c.get("i=3707")).find((d) => d.sessionId.toString() === sessionId.toString());
    assert.deepEqual([session.sessionName, session.currentMonitoredItemsCount], [c.session.name, 1]);
    assert.equal((await c.get("i=2275")).currentSubscriptionCount, 1);
  });

  await t.check("Call checks its arguments", async () => {
    /** @param {...object} inputArguments */
    const step = (...inputArguments) => c.session.call({ objectId: c.id("Simulation"), methodId: c.id("Simulation.Step"), inputArguments });
    const [one, wrong] = [{ dataType: "UInt32", value: 1 }, await step({ dataType: "Int32", value: 1 })];
    assert.deepEqual(names([wrong.statusCode, ...wrong.inputArgumentResults]), ["BadInvalidArgument", "BadTypeMismatch"]);
    assert.deepEqual(names([(await step()).statusCode, (await step(one, one)).statusCode]), ["BadArgumentsMissing", "BadTooManyArguments"]);
  });

  await t.check("RegisterNodes, and Browse page by page", async () => {
    const registered = await c.session.registerNodes([c.id("Count")]);
    assert.equal(await c.get(registered[0]), await c.get("Count"));
    await c.session.unregisterNodes(registered);
    const whole = await c.browse("i=2253");
    c.session.requestedMaxReferencesPerNode = 3;
    assert.deepEqual((await c.browse("i=2253")).map(String), whole.map(String));
    c.session.requestedMaxReferencesPerNode = 0;
  });

  await t.check("node-opcua decodes the standard types", async () => {
    const definition = await c.get("i=862", "DataTypeDefinition");
    assert.deepEqual(definition.fields.map((field) => field.name), ua.ServerStatusDataType.schema.fields.map(({ name }) => name[0].toUpperCase() + name.slice(1)));
    assert.equal((await c.get("i=2256")).buildInfo.productName, "opcuasim");
  });
}
