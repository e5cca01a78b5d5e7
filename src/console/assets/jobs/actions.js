// What the operator can do to a job.

import { api, failureOf, reportOf, upload } from "../api.js";
import { ask, toast } from "../dialog.js";
import { el } from "../dom.js";
import { cautions } from "./cautions.js";
import { restForm, restartForm } from "./restart.js";
import { isUnderWay } from "./state.js";

/** @type {Record<string, string>} */
const LABELS = {
  start: "Send now",
  release: "Release",
  taken: "The control has it",
  hold: "Hold",
  restart: "Restart…",
  rest: "Plan the rest…",
  scrap: "Scrap this piece",
  again: "Run again",
  abort: "Abort",
};

/** @param {Job} job */
export const canChange = (job) => job.kind === "mesh" && job.files.includes("original");

/**
 * The buttons for all that applies to the job. With the number of `waiting` jobs, also those that move it.
 * @param {Job} job
 */
export function buttons(job, waiting = 0) {
  /** @param {string} action @param {string} label @param {Attributes} [extra] */
  const button = (action, label, extra) =>
    el(`button.${action}`, { "data-action": action, "data-job": job.id, ...extra }, label);
  /** @param {string} arrow @param {string} words @param {number} place */
  const move = (arrow, words, place) =>
    button("reorder", arrow, { "data-place": place, "aria-label": words, disabled: place < 1 || place > waiting });
  const [place, isRejected] = [job.place ?? 0, job.state === "rejected"];
  const change = el(
    isRejected ? "a.button.confirm" : "a.button",
    { href: `#/jobs/${job.id}/change` },
    isRejected ? "Mend…" : "Change…",
  );
  // A list has room only for what is done most.
  const hidden = waiting ? ["restart", "rest", "scrap"] : [];
  // Nobody can have read the warnings of a job that is still being planned.
  if (job.state === "planning") hidden.push("release");
  const isOffered = (/** @type {string} */ action) => job.actions.includes(action) && !hidden.includes(action);
  const isIdle = !["sending", "interrupted"].includes(job.state) && !(job.place && isUnderWay(job));
  return el(
    "div.buttons",
    waiting > 1 &&
      job.actions.includes("reorder") && [move("↑", "Move up", place - 1), move("↓", "Move down", place + 1)],
    !waiting && isIdle && canChange(job) && change,
    !waiting && isIdle && job.kind === "program" && job.files.includes("original") && button("part", "Give its part…"),
    Object.keys(LABELS).map((action) => isOffered(action) && button(action, LABELS[action])),
  );
}

/** @param {number} id @param {{action: string} & Keys} request */
async function post(id, request) {
  /** @type {Done} */
  const done = await api(`jobs/${id}`, request);
  toast(done.message);
  if (done.id !== id) location.hash = `#/jobs/${done.id}`;
}

/** @param {Job} job @param {string} title */
function askForPart(job, title) {
  const picker = el("input", { type: "file", required: true });
  const body = [
    el("p", "With the part that the program should make, the picture shows the cut and what it leaves."),
    picker,
  ];
  ask({ title, yes: "Upload", body }, async () => {
    const form = new FormData();
    for (const file of picker.files ?? []) form.append("file", file);
    toast((await upload(`jobs/${job.id}/part`, form)).message);
  });
}

/** @param {string} action @param {Job} job */
function consequence(action, job) {
  if (action === "start") return "The control must already be waiting for DNC, with this job's stock and tools loaded.";
  if (action === "scrap") return "The piece that was sent last is given up, and the job goes on with its others.";
  if (action === "taken") return "The program leaves the outbox, and the next one may take its place.";
  if (action === "confirm-reset")
    return "RESET empties the control. Without it, the next program would be joined to the last one's lines.";
  if (action === "again" && job.state === "rejected")
    return "This makes a new job from the same files. It helps if the tools have changed since.";
  if (action === "again") return "This makes a new job from the same files, to be cut from its first line.";
  if (job.state === "sending")
    return "This stops the sending, not the machine. Press FEED HOLD and RESET at the control.";
  return "The job leaves the queue. You can run it again from the history.";
}

/** @param {string} action @param {number} id */
async function confirm(action, id) {
  /** @type {JobPage} */
  const { job, suggested_restart_line: suggested } = await api(`jobs/${id}?restart=${action === "restart"}`);
  const yes = LABELS[action]?.replace("…", "") ?? (action === "part" ? "The part" : "It is reset");
  const title = `${yes}: job ${job.id}, ${job.name}`;
  if (action === "part") return askForPart(job, title);
  if (action === "restart" || action === "rest") {
    const { body, from } = action === "rest" ? restForm(job) : restartForm(job, await reportOf(job), suggested ?? 1);
    return ask({ title, yes, body }, () => post(id, { action, ...from() }));
  }
  if (action !== "release") {
    return ask(
      { title, yes, isGrave: action === "abort" || action === "scrap", body: el("p", consequence(action, job)) },
      () => post(id, { action }),
    );
  }
  if (!job.next_step && !job.warnings.length && !job.held_because.length) return post(id, { action });
  return ask({ title, yes: job.next_step ? "It is done: release" : yes, body: cautions(job) }, () =>
    post(id, { action }),
  );
}

/** @param {DOMStringMap} wanted A button's data attributes. */
export async function act({ action = "", job, place }) {
  try {
    if (action === "reorder") await post(Number(job), { action, place: Number(place) });
    else if (action === "hold") await post(Number(job), { action });
    else await confirm(action, Number(job));
  } catch (error) {
    toast(failureOf(error), true);
  }
}
