// A job's report.json, put for the operator. Lengths are shown in the program's units.

import { card, count, duration, el, facts, fileAddress, table } from "./common.js";

const ORIGINS = { "top-centre": "Top centre", "top-front-left": "Top front left" };
const ROLES = [
  ["roughing", "Roughing", "#1c3f6e"],
  ["finishing", "Finishing", "#4c94e8"],
  ["entry", "Entries", "#e6a740"],
  ["link", "Links", "#b7c1cd"],
];

function measures({ program: { units } }) {
  const [scale, places, unit] = units === "inch" ? [25.4, 4, "in"] : [1, 3, "mm"];
  const number = (mm, digits = places) => String(Number((mm / scale).toFixed(digits)));
  const rough = (mm) => number(mm, places - 1);
  return {
    unit,
    rough,
    length: (mm) => `${number(mm)} ${unit}`,
    area: (mm2) => `${Number(number(mm2 / scale, places - 2)) || `under ${10 ** (2 - places)}`} ${unit}²`,
    size: ({ min, max }) => `${["x", "y", "z"].map((axis) => rough(max[axis] - min[axis])).join(" × ")} ${unit}`,
  };
}

export const swatch = (colour) => el("span.swatch", { style: `background: ${colour}` });
const toolName = (tool) => el("strong.tool", swatch(tool.colour), `T${tool.number}`);
const legend = (entries) => el("div.legend", entries.map(([colour, words]) => el("span", swatch(colour), words)));
const time = (seconds) => el("span.time", duration(seconds));
const toolList = (numbers) => numbers.map((number) => `T${number}`).join(" ");

/** The stock, the work zero and the tools. */
export function loadList(job, report) {
  if (!report?.tool_details) {
    const tools = job.summary?.tools.length ? toolList(job.summary.tools) : "None named";
    const advice = el("p.quiet", "This program was written elsewhere: take the stock and work zero from its own set-up.");
    return job.summary && job.kind === "program" ? [facts([["Tools", tools]]), advice] : null;
  }
  const { length, size, rough } = measures(report);
  const { min, max } = report.stock;
  const corner = [`X${rough(min.x)}`, `Y${rough(min.y)}`, `Z${rough(max.z)}`];
  const cutter = ({ diameter_mm: diameter, shape, corner_radius_mm: radius }) =>
    `${length(diameter)} ${shape}${shape === "bull" ? `, R ${length(radius)}` : ""}`;
  const row = (tool) => [toolName(tool), cutter(tool), tool.stickout_mm == null ? "not stated" : length(tool.stickout_mm)];
  return [
    facts([
      ["Stock", size(report.stock)],
      ORIGINS[report.origin] ? ["Work zero", ORIGINS[report.origin]] : ["Its top front left corner is at", corner.join(" ")],
      report.keep_out.length > 0 && ["Clamps", `${report.keep_out.length}, as on the sheet`],
    ]),
    table(["Tool", "Cutter", "Stickout"], report.tool_details.map(row)),
    report.notes.map((note) => el("p.reason.caution", note)),
    job.files.includes("setup.html") && el("a", { href: fileAddress(job, "setup.html"), target: "_blank" }, "Open the set-up sheet"),
  ];
}

function picture(job, name, description) {
  const address = fileAddress(job, name);
  return job.files.includes(name) && el("a", { href: address, target: "_blank" }, el("img.picture", { src: address, alt: description }));
}

function zonesCard(job, report) {
  const tools = report.tool_details.map((tool) => [tool.colour, `T${tool.number}`]);
  return card("Which tool finishes where", picture(job, "zones.png", "Tool zones from above"), legend([...tools, ["#707070", "No tool can"]]));
}

function stockCard(job, report) {
  const { length, area, rough } = measures(report);
  const { area_mm2: areaLeft, depth_mm: depth, regions } = report.unreachable;
  const colours = [
    ["#e4e6e8", "On the part"],
    ["#3fa65c", `At the ${length(report.tolerance_mm)} tolerance`],
    ["#2a62d9", "Out of reach"],
    ["#e02d22", "Missed"],
  ];
  const row = ({ at, area_mm2: size, depth_mm: left, longer_tool: longer }) => [
    `X${rough(at.x)} Y${rough(at.y)}`,
    area(size),
    length(left),
    longer ? `T${longer.tool_number}, ${length(longer.stickout_mm)} out` : "",
  ];
  const headline = `No tool can finish ${area(areaLeft)}, with up to ${length(depth)} left`;
  const places = table(["Largest places", "Area", "Depth", "Would reach"], regions.map(row));
  const left = regions.length ? el("details", el("summary", headline), places) : el("p", "The tools reach the whole surface.");
  return card("Stock left", picture(job, "stock.png", "Stock left, from above"), legend(colours), left);
}

function timeCard(report) {
  const others = [["Tool changes", report.tool_change_seconds], ["Waiting on the link", report.link_wait_seconds]];
  const longest = Math.max(...report.tool_details.map((tool) => tool.seconds), ...others.map(([, seconds]) => seconds));
  const piece = (seconds, colour) => el("span", { style: `width: ${(100 * seconds) / longest}%; background: ${colour}` });
  const toolRow = (tool) => [
    toolName(tool),
    time(tool.seconds),
    el("div.bar", ROLES.map(([role, , colour]) => piece(tool.seconds_by_role[role], colour))),
  ];
  const otherRow = ([words, seconds]) => [el("span.tool", words), time(seconds), el("div.bar", piece(seconds, "#7d8896"))];
  const rows = [...report.tool_details.map(toolRow), ...others.filter(([, seconds]) => seconds >= 0.5).map(otherRow)];
  const bars = table(["", "Time", ""], [...rows, [el("strong", "Cycle"), el("strong", time(report.seconds)), ""]]);
  return card("Time by tool", el("div.bars", bars), legend(ROLES.map(([, words, colour]) => [colour, words])));
}

/** What a tool saves, from the last step in which the search tried to do without it. */
function saving(number, search) {
  for (const { start, trials } of [...search].reverse()) {
    const without = trials.find((trial) => trial.removed === number && trial.added == null);
    if (!without) continue;
    if (without.seconds == null) return "Needed: no other tool reaches all that it does";
    // An estimate and a full plan are not measured alike, so their difference says nothing.
    if (without.planned !== start.planned) continue;
    const saved = without.seconds - start.seconds;
    return saved >= 0.5 ? `Saves ${without.planned ? "" : "about "}${duration(saved)}` : "Makes little difference";
  }
  return "Not measured";
}

function searchCard({ search, tool_details: tools }) {
  const result = ({ seconds, planned }) => (seconds == null ? "cannot reach it all" : [planned ? "" : "≈ ", time(seconds)]);
  const change = ({ added, removed }) => [removed != null && `− T${removed} `, added != null && `+ T${added}`];
  const rows = search.flatMap(({ start, trials }, index) => [
    [el("strong", `Step ${index + 1}`), el("strong", toolList(start.tools)), el("strong", result(start))],
    ...trials.map((trial) => [el("span.tool", change(trial)), toolList(trial.tools), result(trial)]),
  ]);
  return card(
    "Why these tools",
    table(["Tool", "What it is worth"], tools.map((tool) => [toolName(tool), saving(tool.number, search)])),
    rows.length > 0 && el("details", el("summary", `The search: ${count(rows.length)} sets tried`), table(["Change", "Tools", "Cycle"], rows)),
  );
}

export function reportCards(job, report) {
  if (!report?.tool_details) return [];
  return [el("div.pair", zonesCard(job, report), stockCard(job, report)), el("div.pair", timeCard(report), searchCard(report))];
}
