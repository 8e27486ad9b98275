// Logging in and out.

import { attempt, post } from "./api.js";
import { connect } from "./connection.js";
import { byId, icon } from "./dom.js";
import { run } from "./notice.js";
import { session } from "./state.js";

export function startAccount() {
  const account = byId("account");
  const dialog = byId("login", HTMLDialogElement);
  const [user, password] = ["login-user", "login-password"].map((id) => byId(id, HTMLInputElement));

  session.on((now) => {
    account.hidden = !now.canLogIn;
    account.replaceChildren(icon("user"), now.user ? `Log out ${now.user}` : "Log in");
    account.title = `Your role is ${now.role}`;
    if (now.role === "none" && now.canLogIn && !dialog.open) dialog.showModal();
  });
  account.addEventListener("click", async () => {
    if (!session.value.user) dialog.showModal();
    else if (await run(post("logout"))) location.reload(); // so that nothing of the plant stays on screen
  });
  byId("login-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const request = post("login", { user: user.value.trim(), password: password.value });
    password.value = "";
    if (await attempt(byId("login-error"), request)) {
      dialog.close();
      connect();
    }
  });
}
