// The dialogs that change the crib file. Values are typed in the shop's units, and written in the file's.

import { api, upload } from "../api.js";
import { ask, toast } from "../dialog.js";
import { button, choice, el, show, withCode } from "../dom.js";
import { mmPer, tidy } from "../units.js";
import { sentence } from "../words.js";

const SHAPES = ["flat", "ball", "bull", "cone", "drill", "spot", "tap"];
const MILLS = "flat ball bull cone general";
/** Each key, its label, its unit with `@` for the unit of length, and the shapes that have it if not all do. */
const FIELDS = [
  ["diameter", "Diameter", "@", "flat ball bull cone drill spot tap"],
  ["corner_radius", "Corner radius", "@", "bull"],
  ["angle", "Point angle", "degrees", "cone drill spot"],
  ["tip_diameter", "Flat at the tip", "@", "cone spot"],
  ["pitch", "Pitch", "@", "tap"],
  ["threads_per_inch", "Or threads an inch", "", "tap"],
  ["flutes", "Flutes", "", `${MILLS} drill spot`],
  ["flute_length", "Flute length", "@", "flat ball bull cone drill spot tap"],
  ["shank_diameter", "Shank diameter", "@"],
  ["stickout", "Stickout", "@"],
  ["holder_diameter", "Holder diameter", "@"],
  ["depth_of_cut", "Depth, or peck", "@", `${MILLS} drill spot`],
  ["width_of_cut", "Width of cut", "@", MILLS],
  ["spindle", "Speed", "rpm"],
  ["feed", "Feed", "@/min", `${MILLS} drill spot`],
  ["max_feed", "Top feed", "@/min", MILLS],
  ["plunge_feed", "Plunge feed", "@/min", MILLS],
];

/** @param {Crib} crib @param {Keys} edit */
async function save(crib, edit) {
  toast((await api("tools", { version: crib.version, edit })).message);
}

/** @param {CribTool} [tool] */
function jobsChanged(tool) {
  const names = tool?.jobs.map((job) => `#${job.id} ${job.name}`).join(", ");
  return el(
    names ? "p.reason.caution" : "p.quiet",
    names ? `These waiting jobs use it, and will be planned or checked again: ${names}.` : "No waiting job uses it.",
  );
}

/** @param {Crib} crib @param {CribTool} tool */
function askToRemove(crib, tool) {
  const number = Number(tool.keys.number);
  const body = [el("p", "Its entry leaves the crib file. The log keeps its values."), jobsChanged(tool)];
  ask({ title: `Remove T${number}`, yes: "Remove", isGrave: true, body }, () =>
    save(crib, { action: "remove", number }),
  );
}

/** @param {Crib} crib @param {CribTool} tool */
export function askIfBroken(crib, tool) {
  const [number, wasBroken] = [Number(tool.keys.number), tool.keys.broken === true];
  const words = wasBroken
    ? "Set the new tool's length at the control, and check that its stickout is the crib's."
    : "No job will be planned with it. If it broke in a cut, go on to that job and plan the rest.";
  const question = {
    title: `T${number} is ${wasBroken ? "replaced" : "broken"}`,
    yes: wasBroken ? "Use it again" : "Mark as broken",
  };
  const edit = { action: "set", number, keys: { broken: wasBroken ? null : true } };
  ask({ ...question, body: [el("p", words), !wasBroken && jobsChanged(tool)] }, () => save(crib, edit));
}

/** @param {Crib} crib @param {number} number */
const toolIn = (crib, number) => crib.tools.find((tool) => Number(tool.keys.number) === number);

/** @param {Crib} crib */
const pocketNumbers = (crib) => Array.from({ length: crib.pockets }, (_, index) => index + 1);

/** The free ones first. @param {Crib} crib */
const pockets = (crib) => [
  ...pocketNumbers(crib).flatMap((number) => (toolIn(crib, number) ? [] : [[String(number), `T${number}`]])),
  ...pocketNumbers(crib)
    .reverse()
    .flatMap((number) => (toolIn(crib, number) ? [[String(number), `T${number}, taken`]] : [])),
];

/** Such as `6 mm flat`. @param {Crib} crib @param {CribTool} tool @param {Measures} measures */
export function cutterName(crib, { keys }, measures) {
  const diameter = keys.diameter ?? keys.apt?.[0];
  return [diameter && measures.length(diameter * mmPer(crib.units)), keys.shape].filter(Boolean).join(" ");
}

/** @param {Crib} crib @param {Measures} measures @param {CribTool} [tool] None for a new one. */
export function askToEdit(crib, measures, tool) {
  const keys = tool?.keys ?? {};
  const pocket = choice("number", tool ? [[String(keys.number), `T${keys.number}`]] : pockets(crib));
  const displaced = () => (tool ? undefined : toolIn(crib, Number(pocket.value)));
  const warning = el("div.stack");
  pocket.onchange = () => {
    const old = displaced();
    show(
      warning,
      old && [
        el("p.reason.caution", `It takes the place of T${pocket.value}, the ${cutterName(crib, old, measures)}.`),
        jobsChanged(old),
      ],
    );
  };
  pocket.dispatchEvent(new Event("change"));
  const shapeAtFirst = String(keys.shape ?? "flat").toLowerCase();
  const shape = choice(
    "shape",
    [...new Set([...SHAPES, shapeAtFirst])].map((name) => [name, name]),
    shapeAtFirst,
  );
  const fields = FIELDS.map(([key, label, unit, shapes]) => {
    const scale = unit.startsWith("@") ? mmPer(crib.units) / measures.scale : 1;
    const input = el("input", {
      name: key,
      type: "number",
      step: "any",
      min: 0,
      value: keys[key] == null ? null : tidy(keys[key] * scale),
    });
    return {
      key,
      shapes,
      scale,
      input,
      element: el("label", [label, unit.replace("@", measures.unit)].filter(Boolean).join(", "), input),
    };
  });
  const showWhatApplies = () =>
    fields.forEach(({ element, shapes }) => (element.hidden = shapes?.split(" ").includes(shape.value) === false));
  shape.onchange = showWhatApplies;
  showWhatApplies();

  function changes() {
    const isNewShape = shape.value !== shapeAtFirst || !tool;
    /** @type {Keys} */
    const changed = isNewShape ? { shape: shape.value, apt: null } : {};
    const oldKeys = Object.keys(displaced()?.keys ?? {}).filter((key) => key !== "number");
    for (const { key, scale, input, element } of fields) {
      const value = element.hidden || !input.value ? null : tidy(input.valueAsNumber / scale);
      if (element.hidden ? isNewShape : input.value !== input.defaultValue) changed[key] = value;
    }
    return { ...Object.fromEntries(oldKeys.map((key) => [key, null])), ...changed };
  }
  const grid = el(
    "fieldset.three",
    el("label", "Pocket", pocket),
    el("label", "Shape", shape),
    fields.map((field) => field.element),
  );
  const body = [
    grid,
    warning,
    tool && [
      jobsChanged(tool),
      el(
        "div",
        button("Remove this tool…", () => askToRemove(crib, tool)),
      ),
    ],
  ];
  ask({ title: tool ? `T${keys.number}` : "A new tool", yes: "Save", body }, () =>
    save(crib, { action: "set", number: Number(pocket.value), keys: changes() }),
  );
}

/** @param {Crib} crib */
export function askToImport(crib) {
  const free = pocketNumbers(crib).filter((number) => !toolIn(crib, number)).length;
  const picker = el("input", { type: "file", name: "file", required: true });
  const units = choice("units", [
    ["", "As the library says"],
    ["inch", "Inches"],
    ["mm", "Millimetres"],
  ]);
  const taken = choice("taken", [
    ...(free ? [["", `Keep my tool, and use a free pocket (${free} left)`]] : []),
    ["replace", "Replace my tool"],
  ]);
  const advice =
    "A Fusion, LinuxCNC or CSV library, or one FreeCAD tool. Feeds that it lacks are estimated, and marked in the crib file.";
  const body = [
    el("p", advice),
    picker,
    el("label", "Its units", units),
    el("label", "Where a pocket is taken", taken),
    !free &&
      el(
        "p.reason.caution",
        `All ${crib.pockets} pockets are taken, so each tool replaces the one of its number. To keep that one, go back and remove another.`,
      ),
  ];
  ask({ title: "Import a library", yes: "Import", body }, async () => {
    const form = new FormData();
    for (const file of picker.files ?? []) form.append("file", file);
    const query = new URLSearchParams({
      ...(units.value && { units: units.value }),
      replace: String(taken.value === "replace"),
    });
    /** @type {{message: string, notes: string[]}} */
    const { message, notes } = await upload(`tools/import?${query}`, form);
    ask(
      {
        title: message,
        yes: "Done",
        body: el(
          "ul.log",
          notes.map((note) => el("li", withCode(sentence(note)))),
        ),
      },
      async () => {},
    );
  });
}
