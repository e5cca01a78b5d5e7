// What the operator can do: the buttons on a job, and the page that adds one.

import { Refused, api, card, count, el, refusalIn, show, toast } from "./common.js";

const LABELS = {
  start: "Send now",
  release: "Release",
  hold: "Hold",
  restart: "Restart…",
  again: "Run again",
  abort: "Abort",
};

/** The buttons for all that applies to the job. With the number of `waiting` jobs, also those that move it. */
export function buttons(job, waiting = 0) {
  const button = (action, label, extra) =>
    el(`button.${action}`, { "data-action": action, "data-job": job.id, ...extra }, label);
  const move = (arrow, words, place) =>
    button("reorder", arrow, { "data-place": place, "aria-label": words, disabled: place < 1 || place > waiting });
  const canMove = waiting > 1 && job.actions.includes("reorder");
  return el(
    "div.buttons",
    canMove && [move("↑", "Move up", job.place - 1), move("↓", "Move down", job.place + 1)],
    Object.keys(LABELS).map((action) => job.actions.includes(action) && button(action, LABELS[action])),
  );
}

/** Resolves to whether the operator agreed. */
function ask(title, action, ...body) {
  const dialog = document.querySelector("dialog");
  const yes = el(`button.${action}.confirm`, LABELS[action].replace("…", ""));
  const no = el("button", { autofocus: true }, "Go back");
  dialog.replaceChildren(el("h3", title), ...body, el("div.buttons", no, yes));
  yes.onclick = () => [...dialog.querySelectorAll("input")].every((input) => input.reportValidity()) && dialog.close("yes");
  no.onclick = () => dialog.close();
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}

/** The request to post, or nothing if the operator backs out. */
async function confirmed({ action, job: id, place }) {
  if (action === "reorder") return { action, place: Number(place) };
  if (action === "hold" || action === "release") return { action };
  const { job, suggested_restart_line: suggested } = await api(`jobs/${id}?restart=${action === "restart"}`);
  const title = `${LABELS[action].replace("…", "")}: job ${job.id}, ${job.name}`;
  if (action === "restart") {
    const line = el("input", { type: "number", min: 1, required: true, value: suggested });
    const advice =
      `The last line sent was ${count(job.sent_line)}, and the cut runs behind that. Line ${count(suggested)} is ` +
      "safely earlier. The part must not have moved, and the work zero must be the same.";
    const agreed = await ask(title, action, el("p", advice), el("label", "Restart from line", line));
    return agreed && { action, line: Number(line.value) };
  }
  const warnings = {
    start: "The control must already be waiting for DNC, with this job's stock and tools loaded.",
    again: "This makes a new job from the same files, to be cut from its first line.",
    abort:
      job.state === "sending"
        ? "This stops the sending, not the machine. Press FEED HOLD and RESET at the control."
        : "The job leaves the queue. You can run it again from the history.",
  };
  return (await ask(title, action, el("p", warnings[action]))) && { action };
}

export async function act(button) {
  const wanted = { ...button.dataset };
  try {
    const request = await confirmed(wanted);
    if (!request) return;
    const done = await api(`jobs/${wanted.job}`, request);
    toast(done.message);
    if (request.action === "again") location.hash = `#/jobs/${done.id}`;
  } catch (error) {
    toast(error instanceof Refused ? error.message : "The daemon did not answer. Check the job's state.", true);
  }
}

/** Posts the form, which `fetch` cannot do with progress. */
function upload(form, report) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = (event) => report(event.loaded / event.total);
    request.onerror = () => reject(new Error("The upload broke off. Try again."));
    request.onload = () =>
      request.status === 200 ? resolve(JSON.parse(request.responseText)) : reject(refusalIn(request.responseText));
    request.open("POST", `${location.origin}/api/jobs`);
    request.send(form);
  });
}

export function addPage(root) {
  const choice = (label, name, options) =>
    el("label", label, el("select", { name }, options.map(([value, words]) => el("option", { value }, words))));
  const picker = el("input", { type: "file", multiple: true });
  const chosen = el("strong", "Choose a file, or drop it here");
  const settings = el(
    "fieldset",
    choice("Units", "units", [["", "Not stated (mm)"], ["mm", "mm"], ["inch", "inch"], ["m", "m"]]),
    choice("Axis toward the spindle", "up", [["", "+z"], ...["-z", "+y", "-y", "+x", "-x"].map((up) => [up, up])]),
    choice("Work zero", "origin", [["", "Top centre"], ["top-front-left", "Top front left"], ["model", "Model's own"]]),
    el("label", "Tolerance, in those units", el("input", { name: "tolerance", type: "number", step: "any", min: 0, placeholder: "0.1 mm" })),
  );
  const send = el("button.release", { disabled: true }, "Upload");
  const outcome = el("div");
  const hint = "A mesh (STL, OBJ or 3MF) or a program. To set stock, tools or clamps, choose its .yaml job file too.";
  const zone = el("label.drop", picker, chosen, el("span.quiet", hint));
  root.append(el("div.narrow", card("Add a job", zone, settings, outcome, el("div.buttons", send))));

  const picked = (isJobFile) => [...picker.files].filter((file) => /\.ya?ml$/i.test(file.name) === isJobFile);
  picker.onchange = () => {
    const isOneJob = picked(false).length === 1 && picked(true).length <= 1;
    chosen.textContent = [...picker.files].map((file) => file.name).join(" + ") || "Choose a file, or drop it here";
    settings.disabled = picked(true).length > 0 || picked(false).some((file) => !/\.(stl|obj|3mf)$/i.test(file.name));
    send.disabled = !isOneJob;
    show(outcome, !isOneJob && el("p.reason", "Choose one mesh or program, and at most one job file."));
  };
  send.onclick = async () => {
    const fields = settings.disabled ? [] : [...settings.elements];
    if (!fields.every((field) => field.reportValidity())) return;
    const keys = fields.filter((field) => field.value).map((field) => `${field.name}: ${field.value}\n`);
    const jobFile = picked(true)[0] ?? (keys.length ? new Blob(keys) : null);
    const form = new FormData();
    form.append("file", picked(false)[0]);
    if (jobFile) form.append("job", jobFile);
    send.disabled = true;
    try {
      const done = await upload(form, (value) => show(outcome, el("progress", { value })));
      location.hash = `#/jobs/${done.id}`;
    } catch (error) {
      show(outcome, el("p.reason.rejected", error.message));
      send.disabled = false;
    }
  };
  return () => {};
}
