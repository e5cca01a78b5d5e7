// What to load for a job: the stock, how it is held, the work zero and the tools.

import { fileAddress } from "../api.js";
import { el, facts, swatch, table, withCode } from "../dom.js";
import { sidesOf } from "../units.js";
import { duration, toolList } from "../words.js";
import { isUnderWay, setupInHand } from "./state.js";

/** @type {Record<string, string>} */
const ORIGINS = { "top-centre": "Top centre", "top-front-left": "Top front left" };

/** @param {ToolDetails} tool */
export const toolName = (tool) => el("strong.tool", swatch(tool.colour), `T${tool.number}`);

/** @param {ToolDetails} tool @param {Measures} measures */
export const cutterWords = ({ label, diameter_mm: diameter, shape, corner_radius_mm: radius }, { length }) =>
  // A tap is known by its thread.
  shape === "tap"
    ? label.replace(/^T\d+ /, "")
    : `${length(diameter)} ${shape}${shape === "bull" ? `, R ${length(radius)}` : ""}`;

/** For a report that has no sentence on the zero. @param {JobReport} report @param {Measures} measures */
function zeroFact({ origin, stock: { min, max } }, measures) {
  return ORIGINS[origin]
    ? ["Work zero", ORIGINS[origin]]
    : ["Its top front left corner is at", measures.point([min.x, min.y, max.z])];
}

/**
 * @param {Job} job
 * @param {JobReport | null} report
 * @param {Measures} measures
 * @param {boolean} isBrief Only the set-up in hand.
 */
export function loadList(job, report, measures, isBrief) {
  if (!report) {
    const advice = el(
      "p.quiet",
      "This program was written elsewhere: take the stock and work zero from its own set-up.",
    );
    return job.summary && job.kind === "program"
      ? [facts([["Tools", toolList(job.summary.tools) || "None named"]]), advice]
      : null;
  }
  const setups = report.setups ?? [];
  const steps = setups.map(({ turn, holding, zero, seconds }, index) => {
    const heading = setups.length > 1 && el("strong", `Set-up ${index + 1}, ${duration(seconds)}. `);
    return (
      (!isBrief || index === setupInHand(job)) &&
      el("p", heading, [!isBrief && turn, holding, zero].filter(Boolean).join(" "))
    );
  });
  const wanted = isBrief ? setups[setupInHand(job)]?.tools : undefined;
  const rows = report.tool_details
    .filter((tool) => wanted?.includes(tool.number) ?? true)
    .map((tool) => [
      toolName(tool),
      cutterWords(tool, measures),
      tool.stickout_mm == null ? "not stated" : measures.length(tool.stickout_mm),
    ]);
  const share = report.finished_share;
  return [
    facts([
      !report.blank_in_words && ["Blank", measures.size(sidesOf(report.stock))],
      !setups[0]?.zero && zeroFact(report, measures),
      !setups[0]?.holding && report.keep_out.length > 0 && ["Clamps", `${report.keep_out.length}, as on the sheet`],
      job.quantity > 1 && ["Quantity", job.quantity],
      share != null && ["The plan finishes", `${share < 0.9995 ? Math.floor(1000 * share) / 10 : 100}% of the surface`],
    ]),
    !isUnderWay(job) && el("p", report.blank_in_words),
    steps,
    table(["Tool", "Cutter", "Stickout"], rows),
    !isBrief && report.notes.map((note) => el("p.reason", withCode(note))),
    job.files.includes("setup.html") &&
      el("a", { href: fileAddress(job, "setup.html"), target: "_blank" }, "Open the set-up sheet"),
  ];
}
