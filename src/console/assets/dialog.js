// Asking the operator, and telling them what was done.

import { failureOf } from "./api.js";
import { button, el, fixed, show, withCode } from "./dom.js";

let toastTimer = 0;

/** @param {string} text */
export function toast(text, isBad = false) {
  const box = fixed("#toast");
  const hide = () => (box.hidden = true);
  Object.assign(box, { textContent: text, className: isBad ? "bad" : "", hidden: false, onclick: hide });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(hide, isBad ? 20000 : 8000);
}

/**
 * Does `action` if the operator agrees. If it is refused the dialog stays, with the reason and all that was typed.
 * @param {{title: string, yes: string, isGrave?: boolean, body: Child}} question
 * @param {() => Promise<unknown>} action
 */
export function ask({ title, yes, isGrave, body }, action) {
  const dialog = /** @type {HTMLDialogElement} */ (fixed("dialog"));
  const [outcome, agree] = [el("div"), el(isGrave ? "button.abort.confirm" : "button.confirm", yes)];
  const back = button("Go back", () => dialog.close(), { autofocus: true });
  const form = el("form", el("h3", title), body, outcome, el("div.buttons", back, agree));
  form.onsubmit = async (event) => {
    event.preventDefault();
    agree.disabled = true;
    try {
      await action();
      if (form.isConnected) dialog.close();
    } catch (error) {
      show(outcome, el("p.reason.rejected", withCode(failureOf(error))));
      outcome.scrollIntoView({ block: "nearest" });
      agree.disabled = false;
    }
  };
  dialog.replaceChildren(form);
  if (!dialog.open) dialog.showModal();
}
