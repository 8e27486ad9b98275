// One opcuasim as the client of another.
import { connect, until } from "../client.mjs";

/**
 * @param {import("../client.mjs").Context} context
 * @param {Record<"near" | "far", import("../client.mjs").Server>} servers
 */
export default async function (context, servers) {
  const [near, far] = [await connect(context, servers.near), await connect(context, servers.far)];
  await context.check("a value goes there and back", () => until("12.5", async () => (await near.read("Back")).value.value === 12.5));
  await context.check("a bad status crosses over", async () => {
    await far.call("InjectFault", "In", "bad quality", 0);
    await until("a bad status", async () => (await near.read("Back")).statusCode.isBad());
    await far.call("ClearFault", "In");
  });
  await context.check("a pause sends the safe value", async () => {
    await near.set("Simulation.Paused", "Boolean", true);
    await until("-1", async () => (await far.read("In")).value.value === -1);
  });
}
