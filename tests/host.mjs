// Runs the test scripts for internal/testkit/program: one job for each line of input.
//
// A script is a module whose default export takes a Context and its parameters.
// All scripts of a folder share this process, so none may exit it or block it for long.
import { AsyncLocalStorage } from "node:async_hooks";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";

/**
 * @typedef {object} Context
 * @property {(name: string, body: () => unknown) => Promise<void>} check
 *   Runs body as a subtest. If it throws, the script goes on with the next.
 * @property {(action: () => unknown) => void} cleanup
 *   Has action run when the script ends, the last one first.
 */

const checkTimeout = 180_000;

/** @type {AsyncLocalStorage<number>} */
const currentJob = new AsyncLocalStorage();

/** @param {{job: number, check?: string, error?: string, milliseconds?: number}} outcome */
function report(outcome) {
  process.stdout.write(`\nreport ${JSON.stringify(outcome)}\n`);
}

/**
 * @param {() => unknown} body
 * @returns {Promise<string | undefined>} what went wrong
 */
async function attempt(body) {
  let timer;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error("timed out")), checkTimeout);
  });
  try {
    await Promise.race([body(), timeout]);
  } catch (error) {
    return error instanceof Error ? error.stack : inspect(error);
  } finally {
    clearTimeout(timer);
  }
}

/** @param {{job: number, module: string, params: unknown}} request */
async function run({ job, module, params }) {
  /** @type {(() => unknown)[]} */
  const cleanups = [];
  /** @type {Context} */
  const context = {
    async check(name, body) {
      const start = Date.now();
      const error = await attempt(body);
      report({ job, check: name, error, milliseconds: Date.now() - start });
    },
    cleanup: (action) => void cleanups.unshift(action),
  };
  let error;
  try {
    await (await import(pathToFileURL(module).href)).default(context, params);
  } catch (thrown) {
    error = inspect(thrown);
  }
  for (const action of cleanups) {
    const failure = await attempt(action);
    error ??= failure;
  }
  report({ job, error });
}

process.on("uncaughtException", (error) => {
  const job = currentJob.getStore();
  if (job === undefined) {
    throw error;
  }
  report({ job, check: "uncaught exception", error: inspect(error) });
});

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  void currentJob.run(request.job, run, request);
}
process.exit(0);
