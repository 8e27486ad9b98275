// The line under the bar, for trouble that belongs to no field.

import { refusal } from "./api.js";
import { byId } from "./dom.js";
import { online, session } from "./state.js";

const showTime = 8000; // ms
const notice = byId("notice");
let timer = 0;

/** @param {string} text empty to hide the line */
function show(text) {
  clearTimeout(timer);
  if (notice.textContent !== text) notice.textContent = text;
  notice.hidden = !text;
}

/** @param {string} text */
export function tell(text) {
  if (!online.value) return;
  show(text);
  timer = setTimeout(show, showTime, "");
}

/**
 * Waits for a request, and tells why it was refused.
 * @param {Promise<unknown>} request
 * @returns {Promise<boolean>} whether it worked
 */
export async function run(request) {
  try {
    await request;
    return true;
  } catch (error) {
    tell(refusal(error).message);
    return false;
  }
}

export function startNotice() {
  let locked = false;
  session.on(({ role }) => (locked = role === "none"));
  online.on((connected) => {
    document.body.classList.toggle("offline", !connected);
    if (connected) show("");
    else if (!locked) show("The simulator does not answer, so these values are old. The page reconnects by itself.");
    else show(session.value.canLogIn ? "Log in to see this plant." : "This plant needs a login, but no user under [users] has a password.");
  });
}
