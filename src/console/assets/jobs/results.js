// The figures and pictures of a job's report.

import { fileAddress } from "../api.js";
import { card, el, legend, table } from "../dom.js";
import { count, duration, toolList } from "../words.js";
import { toolName } from "./loading.js";

const ROLES = [
  ["roughing", "Roughing", "#1c3f6e"],
  ["finishing", "Finishing", "#4c94e8"],
  ["entry", "Entries", "#e6a740"],
  ["link", "Links", "#b7c1cd"],
];

/** @param {number} seconds */
const time = (seconds) => el("span.time", duration(seconds));

/** One for each set-up. @param {Job} job @param {JobReport} report @param {string} stem @param {string} description */
function pictures(job, report, stem, description) {
  const names = Array.from({ length: report.setups?.length || 1 }, (_, index) =>
    index ? `${stem}-${index + 1}.png` : `${stem}.png`,
  );
  const figures = names.map((name, index) => {
    const [address, caption] = [
      fileAddress(job, name),
      names.length > 1 && el("figcaption.quiet", `Set-up ${index + 1}`),
    ];
    const image = el("a", { href: address, target: "_blank" }, el("img.picture", { src: address, alt: description }));
    return job.files.includes(name) && el("figure", image, caption);
  });
  return el("div.pictures", figures);
}

/** @param {Job} job @param {JobReport} report */
function zonesCard(job, report) {
  const key = legend([...report.tool_details.map((tool) => [tool.colour, `T${tool.number}`]), ["#707070", "None"]]);
  return card("Which tool finishes where", pictures(job, report, "zones", "Tool zones from above"), key);
}

/** @param {Job} job @param {JobReport} report @param {Measures} measures */
function stockCard(job, report, measures) {
  const colours = [
    ["#e4e6e8", "On the part"],
    ["#3fa65c", `At the ${measures.length(report.tolerance_mm)} tolerance`],
    ["#2a62d9", "Out of reach"],
    ["#e02d22", "Missed"],
  ];
  return card(
    "Stock left in the simulation",
    pictures(job, report, "stock", "Stock left, from above"),
    legend(colours),
  );
}

/** @param {JobReport} report */
function timeCard(report) {
  const others = Object.entries({
    "Tool changes": report.tool_change_seconds,
    "Waiting on the link": report.link_wait_seconds,
  });
  const longest = Math.max(...report.tool_details.map((tool) => tool.seconds), ...others.map(([, seconds]) => seconds));
  /** @param {number} seconds @param {string} colour */
  const piece = (seconds, colour) =>
    el("span", { style: `width: ${(100 * seconds) / longest}%; background: ${colour}` });
  const toolRows = report.tool_details.map((tool) => [
    toolName(tool),
    time(tool.seconds),
    el(
      "div.bar",
      ROLES.map(([role, , colour]) => piece(tool.seconds_by_role[role], colour)),
    ),
  ]);
  const otherRows = others
    .filter(([, seconds]) => seconds >= 0.5)
    .map(([words, seconds]) => [el("span.tool", words), time(seconds), el("div.bar", piece(seconds, "#7d8896"))]);
  const bars = table(
    ["", "Time", ""],
    [...toolRows, ...otherRows, [el("strong", "Cycle"), el("strong", time(report.seconds)), ""]],
  );
  return card("Time by tool", el("div.bars", bars), legend(ROLES.map(([, words, colour]) => [colour, words])));
}

/**
 * What a tool saves, from the last step in which the search tried to do without it. It says only what was tried.
 * @param {number} number
 * @param {JobReport["search"]} search
 */
export function worth(number, search) {
  for (const { start, trials } of [...search].reverse()) {
    const without = trials.find((trial) => trial.removed === number && trial.added == null);
    if (!without || !start.tools.includes(number)) continue;
    if (without.seconds == null) {
      const standIns = trials.flatMap((trial) =>
        trial.removed === number && trial.seconds != null ? (trial.added ?? []) : [],
      );
      const others = without.tools.length
        ? `Without it, ${toolList(without.tools)} cannot reach it all`
        : "It does all the milling";
      return standIns.length ? `${others}. Could take its place: ${toolList(standIns)}` : others;
    }
    // An estimate and a full plan are not measured alike, so their difference says nothing.
    if (without.planned !== start.planned || start.seconds == null) continue;
    const saved = without.seconds - start.seconds;
    return saved >= 0.5 ? `Saves ${without.planned ? "" : "about "}${duration(saved)}` : "Makes little difference";
  }
  return "Not tried without";
}

/** @param {JobReport} report */
function searchCard({ search, tool_details: used, setups = [] }) {
  const tools = used.filter(
    (tool) =>
      search.some(({ start }) => start.tools.includes(tool.number)) && (setups[0]?.tools.includes(tool.number) ?? true),
  );
  const result = (/** @type {Trial} */ { seconds, planned }) =>
    seconds == null ? "cannot reach it all" : [!planned && "≈ ", time(seconds)];
  const change = (/** @type {Trial} */ { added, removed }) => [
    removed != null && `− T${removed} `,
    added != null && `+ T${added}`,
  ];
  const rows = search.flatMap(({ start, trials }, index) => [
    [el("strong", `Step ${index + 1}`), el("strong", toolList(start.tools)), el("strong", result(start))],
    ...trials.map((trial) => [el("span.tool", change(trial)), toolList(trial.tools), result(trial)]),
  ]);
  const tried = el(
    "details",
    el("summary", `The search: ${count(rows.length)} sets tried`),
    table(["Change", "Tools", "Cycle"], rows),
  );
  const worths = table(
    ["Tool", "What it is worth"],
    tools.map((tool) => [toolName(tool), worth(tool.number, search)]),
  );
  return (
    rows.length > 0 && card(setups.length > 1 ? "Why these cutters, in set-up 1" : "Why these cutters", worths, tried)
  );
}

/** @param {Job} job @param {JobReport} report @param {Measures} measures */
export const resultCards = (job, report, measures) => [
  el("div.pair", zonesCard(job, report), stockCard(job, report, measures)),
  el("div.pair", timeCard(report), searchCard(report)),
];
