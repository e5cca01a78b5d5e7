// The crib: each tool in its pocket, all to one scale.

import { api } from "../api.js";
import { button, el, withCode } from "../dom.js";
import { mmPer } from "../units.js";
import { count, sentence } from "../words.js";
import { commonSize, toolDrawing } from "./drawing.js";
import { askIfBroken, askToEdit, askToImport, cutterName } from "./edit.js";

/** @param {Crib} crib @param {CribTool} tool @param {number[]} size @param {Measures} measures */
function pocket(crib, tool, size, measures) {
  const { keys, outline, jobs } = tool;
  const [scale, isBroken] = [mmPer(crib.units), keys.broken === true];
  const length = (/** @type {number} */ value) => measures.length(value * scale);
  const details = [
    keys.corner_radius > 0 && `R ${length(keys.corner_radius)}`,
    keys.pitch && `${length(keys.pitch)} pitch`,
    keys.threads_per_inch && `${keys.threads_per_inch} threads an inch`,
    keys.stickout ? `${length(keys.stickout)} out` : "no stickout given",
    keys.spindle && `${count(Number(keys.spindle))} rpm`,
    keys.feed && measures.feed(keys.feed * scale),
  ];
  const state = isBroken ? "broken" : keys.number > crib.pockets && "no pocket";
  return el(
    isBroken ? "li.card.broken" : "li.card",
    { "data-tool": keys.number },
    el("div.title", el("strong.big", `T${keys.number}`), state && el("span.badge.rejected", state)),
    el("div.drawing", outline && toolDrawing(outline, size)),
    el("strong", cutterName(crib, tool, measures)),
    el(
      "p.quiet.details",
      details.map((words) => words && el("span", words)),
    ),
    el(
      "p",
      jobs.length > 0 && [
        "Used by",
        jobs.map((job) => [" ", el("a", { href: `#/jobs/${job.id}`, title: job.name }, `#${job.id}`)]),
      ],
    ),
    el(
      "div.buttons",
      button("Edit", () => askToEdit(crib, measures, tool), { name: "edit" }),
      button(isBroken ? "Replaced…" : "Broken…", () => askIfBroken(crib, tool), { name: "broken" }),
    ),
  );
}

/** @type {Page} */
export function toolsPage(root, { measures }) {
  let shown = "";
  return async () => {
    /** @type {Crib} */
    const crib = await api("tools");
    if (shown === JSON.stringify(crib)) return;
    shown = JSON.stringify(crib);
    const size = commonSize(crib.tools.flatMap((tool) => tool.outline ?? []));
    const tools = [...crib.tools].sort((one, other) => one.keys.number - other.keys.number);
    const add = button("Add a tool", () => askToEdit(crib, measures), { name: "add" });
    const head = el(
      "section.card",
      el(
        "div.title",
        el("h1", "Tools"),
        el(
          "div.buttons",
          add,
          button("Import a library…", () => askToImport(crib), { name: "import" }),
        ),
      ),
      el("p.quiet", `${tools.length} tools for ${crib.pockets} pockets, drawn to one scale, from ${crib.file}`),
      crib.trouble && el("p.reason.rejected", withCode(sentence(crib.trouble))),
    );
    root.replaceChildren(
      head,
      el(
        "ol.pockets",
        tools.map((tool) => pocket(crib, tool, size, measures)),
      ),
    );
  };
}
