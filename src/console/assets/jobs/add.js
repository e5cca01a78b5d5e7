// Uploading a part or a program.

import { api, failureOf, upload } from "../api.js";
import { el, show, withCode } from "../dom.js";
import { Settings } from "./settings.js";

const INVITATION = "Choose a file, or drop it here";
const HINT =
  "A part (STEP, STL, OBJ or 3MF) or a program. You may choose its .yaml job file too, and with a program its part.";

/** @param {FileList | null} files */
function sorted(files) {
  const all = [...(files ?? [])];
  const [parts, jobFiles] = [/\.(ste?p|stl|obj|3mf)$/i, /\.ya?ml$/i].map((ending) =>
    all.filter((file) => ending.test(file.name)),
  );
  return { all, parts, jobFiles, programs: all.filter((file) => !parts.includes(file) && !jobFiles.includes(file)) };
}

/** @param {HTMLElement} root @param {Measures} measures */
async function build(root, measures) {
  const settings = new Settings({}, await api("choices"), measures);
  const [picker, chosen, outcome] = [
    el("input", { type: "file", multiple: true }),
    el("strong", INVITATION),
    el("div"),
  ];
  const send = el("button.confirm", { disabled: true }, "Upload");
  const zone = el("label.drop", picker, chosen, el("span.quiet", HINT));
  const form = el("form.card", el("h2", "Add a job"), zone, settings.element, outcome, el("div.buttons", send));
  root.append(el("div.narrow", form));

  picker.onchange = () => {
    const { all, parts, jobFiles, programs } = sorted(picker.files);
    const isOneJob =
      parts.length + programs.length > 0 && [parts, jobFiles, programs].every((files) => files.length <= 1);
    chosen.textContent = all.map((file) => file.name).join(" + ") || INVITATION;
    settings.element.disabled = settings.element.hidden = jobFiles.length + programs.length > 0;
    send.disabled = !isOneJob;
    show(
      outcome,
      !isOneJob && el("p.reason", "Choose one part or one program, with at most one of each other kind of file."),
    );
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    const { parts, jobFiles, programs } = sorted(picker.files);
    const keys = settings.element.disabled ? [] : Object.entries(settings.changes());
    const jobFile =
      jobFiles[0] ?? (keys.length ? new Blob(keys.map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`)) : null);
    const [files, part] = [new FormData(), new FormData()];
    const report = (/** @type {number} */ value) => show(outcome, el("progress", { value }));
    files.append("file", programs[0] ?? parts[0]);
    if (jobFile) files.append("job", jobFile);
    send.disabled = true;
    try {
      /** @type {Done} */
      const done = await upload("jobs", files, report);
      if (programs[0] && parts[0]) {
        part.append("file", parts[0]);
        await upload(`jobs/${done.id}/part`, part, report);
      }
      location.hash = `#/jobs/${done.id}`;
    } catch (error) {
      show(outcome, el("p.reason.rejected", withCode(failureOf(error))));
      send.disabled = false;
    }
  };
}

/** @type {Page} */
export function addPage(root, { measures }) {
  build(root, measures).catch((error) => root.append(el("p.reason.rejected", failureOf(error))));
  return () => {};
}
