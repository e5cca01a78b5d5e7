// Choosing where a job that broke off goes on from.

import { choice, el } from "../dom.js";
import { count } from "../words.js";

/** @param {Job} job @param {JobReport | null} report @param {number} suggested A line that is safely early. */
export function restartForm(job, report, suggested) {
  const [setup, sent] = [(job.sent_run?.setup ?? 1) - 1, job.sent_line ?? 0];
  const begun = (report?.operations ?? []).filter(
    (operation) => operation.setup === setup + 1 && operation.first_line <= sent + 1,
  );
  const safe = begun.filter((operation) => operation.first_line <= suggested).at(-1) ?? begun[0];
  const tools = begun.length ? begun.map((operation) => operation.tool) : (job.setups[setup]?.tools ?? []);
  const places = [
    ...begun.map(({ number, name, region, tool }) => [
      `operation ${number}`,
      `Operation ${number}: T${tool} ${name} ${region}`,
    ]),
    ...[...new Set(tools)].map((tool) => [`tool ${tool}`, `The last change to T${tool}`]),
    ["line", "A line"],
  ];
  const place = choice("from", places, safe ? `operation ${safe.number}` : "line");
  const line = el("input", { type: "number", name: "line", min: 1, max: sent + 1, required: true, value: suggested });
  const lineLabel = el("label", { hidden: place.value !== "line" }, "Line", line);
  place.onchange = () => (lineLabel.hidden = place.value !== "line");
  const which = job.setups.length > 1 ? ` of set-up ${setup + 1}` : "";
  const advice =
    `The last line sent was ${count(sent)}${which}, and the cut runs behind that. The place offered first is safely ` +
    "earlier. The part must not have been moved or turned since, and the work zero must be the same.";
  return {
    body: [el("p", advice), el("label", "Restart from", place), lineLabel],
    from() {
      const [key, value = line.value] = place.value.split(" ");
      return { [key]: Number(value) };
    },
  };
}

/** @param {Job} job */
export function restForm(job) {
  const line = el("input", {
    type: "number",
    name: "line",
    min: 1,
    max: (job.sent_line ?? 0) + 1,
    placeholder: "a safe one",
  });
  const advice = [
    "What is left is planned as a new job, with the tools that there now are. So first mark a broken one on the ",
    el("a", { href: "#/tools", target: "_blank" }, "Tools page"),
    ". None of its work is then relied on, unless you give a line that you know it reached. The part must not have moved.",
  ];
  return {
    body: [el("p", advice), el("label", "Cut as planned before line", line)],
    from: () => (line.value ? { line: line.valueAsNumber } : {}),
  };
}
