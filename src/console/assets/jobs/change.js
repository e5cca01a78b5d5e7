// Changing a job's settings beside a picture that follows them, and planning it again.

import { api, failureOf } from "../api.js";
import { toast } from "../dialog.js";
import { el, show, withCode } from "../dom.js";
import { fetchScene } from "../playback/scene.js";
import { Still } from "../playback/still.js";
import { duration, sentence } from "../words.js";
import { Settings } from "./settings.js";
import { badge, isWaiting, nameLink, reason } from "./state.js";

/** The picture waits this long for the next key. */
const TYPING_MS = 350;

/** @param {string} text */
const refused = (text) => el("p.reason.rejected", withCode(sentence(text)));

/** @param {HTMLElement} root @param {PageContext} context */
async function build(root, { id, measures, signal }) {
  /** @type {[JobPage, {keys: Keys}, Choices]} */
  const [{ job }, { keys }, choices] = await Promise.all([
    api(`jobs/${id}`),
    api(`jobs/${id}/settings`),
    api("choices"),
  ]);
  const [settings, still, outcome] = [new Settings(keys, choices, measures), new Still(measures), el("div")];
  const plan = el("button.confirm", "Plan again");
  const effect = isWaiting(job)
    ? "A new job takes this one's place, and is held for you."
    : "This makes a new job, which is held for you.";
  const before = job.summary && ` The cycle is now ${duration(job.summary.seconds)}.`;
  const buttons = el("div.buttons", plan, el("a.button", { href: `#/jobs/${id}` }, "Go back"));
  const form = el("form.card", el("h2", "Settings"), settings.element, outcome, el("p.quiet", effect, before), buttons);
  root.append(
    el("section.card.head", el("h1", nameLink(job), badge(job.state)), reason(job)),
    el("div.pair.change", still.element, form),
  );

  let [timer, drawing] = [0, new AbortController()];
  signal.onabort = () => drawing.abort();
  async function redraw() {
    drawing.abort();
    const { signal: replaced } = (drawing = new AbortController());
    still.element.classList.add("busy");
    try {
      const scene = await fetchScene(`jobs/${id}/draft`, { keys: settings.changes() }, replaced);
      const isTheRejection = scene.refusal && job.reason?.endsWith(scene.refusal);
      still.show(scene);
      show(outcome, scene.refusal && !isTheRejection && refused(scene.refusal));
      settings.pointAt(
        scene.refusal ?? (job.state === "rejected" && !Object.keys(settings.changes()).length ? job.reason : null),
      );
    } catch (error) {
      if (!replaced.aborted) show(outcome, refused(failureOf(error)));
    }
    if (!replaced.aborted) still.element.classList.remove("busy");
  }
  form.oninput = form.onchange = () => {
    clearTimeout(timer);
    timer = setTimeout(() => form.checkValidity() && !signal.aborted && redraw(), TYPING_MS);
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    plan.disabled = true;
    try {
      /** @type {Done} */
      const done = await api(`jobs/${id}/change`, { keys: settings.changes() });
      toast(done.message);
      location.hash = `#/jobs/${done.id}`;
    } catch (error) {
      show(outcome, refused(failureOf(error)));
      plan.disabled = false;
    }
  };
  if (job.state === "rejected") settings.pointAt(job.reason)?.focus();
  await redraw();
}

/** @type {Page} */
export function changePage(root, context) {
  build(root, context).catch((error) => root.append(refused(failureOf(error))));
  return () => {};
}
