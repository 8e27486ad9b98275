// Calls the JSON API.

/** A request that the server has refused, or that did not reach it. */
export class Refused extends Error {
  /**
   * @param {number} status 0 without an answer
   * @param {{error: string, pins?: Record<string, string>, written?: number}} body
   */
  constructor(status, body) {
    super(body.error);
    this.status = status;
    this.pins = new Map(Object.entries(body.pins ?? {}));
    this.written = body.written ?? 0;
  }
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function call(path, options) {
  let response, body;
  try {
    response = await fetch(`api/${path}`, options);
    const text = await response.text();
    body = text && JSON.parse(text);
  } catch {
    throw new Refused(0, { error: "the simulator does not answer" });
  }
  if (!response.ok) throw new Refused(response.status, body);
  return body;
}

/** @import {Block, Diagram, Match, Pin, Plant, Session, Status} from "./types.js" */
/** @typedef {{session: Session, plant: Plant, diagram: Diagram, block: Block, pin: Pin, search: Match[],
 *   status: Status, snapshots: string[]}} Answers */

/**
 * @template {keyof Answers} Name
 * @param {Name} name
 * @param {Record<string, string>} query
 * @returns {Promise<Answers[Name]>}
 */
export function get(name, query = {}) {
  return call(`${name}?${new URLSearchParams(query)}`);
}

/**
 * @param {string} name
 * @param {object} body
 * @returns {Promise<void>}
 */
export function post(name, body = {}) {
  return call(name, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
}

/**
 * @param {string} pin
 * @param {string} value
 */
export const write = (pin, value) => post("write", { values: { [pin]: value } });

/**
 * Returns the refusal that was caught. Any other error is a bug, and is thrown again.
 * @param {unknown} error
 */
export function refusal(error) {
  if (error instanceof Refused) return error;
  throw error;
}

/**
 * Waits for a request, and shows in place why it was refused.
 * @param {Element} place
 * @param {Promise<unknown>} request
 * @returns {Promise<boolean>} whether it worked
 */
export async function attempt(place, request) {
  try {
    await request;
    place.textContent = "";
    return true;
  } catch (error) {
    place.textContent = refusal(error).message;
    return false;
  }
}
