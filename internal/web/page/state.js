// What the page knows of the simulator, and who wants to hear when that changes.

/** @import {Batch, Clock, Marks, Plant, Session} from "./types.js" */

/** @template T */
export class Topic {
  /** @type {((value: T) => void)[]} */
  #listeners = [];

  /** @param {T} value */
  constructor(value) {
    this.value = value;
  }

  /** @param {(value: T) => void} listener */
  on(listener) {
    this.#listeners.push(listener);
  }

  /** @param {T} value */
  set(value) {
    this.value = value;
    for (const listener of this.#listeners) listener(value);
  }
}

export const online = new Topic(false);

/** @type {Topic<Session>} */
export const session = new Topic(/** @type {Session} */ ({ user: "", role: "none", canLogIn: false }));

/** It is set again after each reload and each new connection. */
export const plant = new Topic(
  /** @type {Plant} */ ({ title: "", id: "", version: "", cycle: 0.1, blocks: 0, variables: 0, valves: [], suggested: [], faults: [] }),
);

export const clock = new Topic(/** @type {Clock} */ ({ time: 0, cycle: 0, paused: false, speed: 1, scan: 0, overruns: 0 }));

export const marks = new Topic(/** @type {Marks} */ ({ forces: [], faults: [], failures: [], alarms: [] }));

export const samples = new Topic(/** @type {Batch} */ ({ pins: [], rows: [] }));

/** The id of the lower view that is showing. */
export const view = new Topic("");

/** Whether the page is dark. */
export const dark = new Topic(false);
