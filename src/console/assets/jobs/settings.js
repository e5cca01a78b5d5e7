// A job file's keys as a form. Lengths are typed in the shop's units, and written in the file's.

import { choice, el } from "../dom.js";
import { mmPer, tidy } from "../units.js";

/** Stands for a value that the form cannot show, and leaves alone. */
const AS_WRITTEN = "as-written";
const SIDES = ["+z", "-z", "+y", "-y", "+x", "-x"];
/** The keys of `stock` that each kind of blank has. @type {Record<string, string[]>} */
const BLANKS = { margins: ["sides", "top", "bottom"], block: ["size", "top"], bar: ["diameter", "length"] };
/** Each length's name, its label, and the blanks that have it. */
const LENGTHS = [
  ["size.0", "X", "block"],
  ["size.1", "Y", "block"],
  ["size.2", "Z", "block"],
  ["diameter", "Diameter", "bar"],
  ["length", "Length", "bar"],
  ["sides", "Extra at each side", "margins"],
  ["top", "Extra on top", "margins block"],
  ["bottom", "Extra underneath", "margins"],
];

/** @param {Choices} choices @returns {[string, string, string[][]][]} */
const selects = ({ default_units: units, materials }) => [
  [
    "units",
    "The file's units",
    [
      ["", `The shop's default (${units})`],
      ["inch", "Inches"],
      ["mm", "Millimetres"],
      ["m", "Metres"],
    ],
  ],
  ["material", "Material", [["", "The shop's default"], ...materials.map((name) => [name, name.replace("-", " ")])]],
  [
    "setups",
    "Sides to cut",
    [
      ["", "The shop's default"],
      ["auto", "All that the part needs"],
      ["single", "One"],
      ["list", "These:"],
    ],
  ],
  ["up", "Side that faces up first", [["", "The default"], ...SIDES.map((side) => [side, side.toUpperCase()])]],
  [
    "holding",
    "Holding",
    [
      ["", "The default"],
      ["vice", "Vice"],
      ["frame", "Frame and tabs"],
      ["clamps", "Clamps"],
    ],
  ],
  [
    "origin",
    "Work zero",
    [
      ["", "The default"],
      ["top-centre", "Top centre"],
      ["top-front-left", "Top front left"],
      ["model", "The model's own"],
    ],
  ],
  [
    "threads",
    "Threads",
    [
      ["", "The default"],
      ["auto", "Tap holes of tap-drill size"],
      ["none", "Tap nothing"],
    ],
  ],
  [
    "stock",
    "Blank",
    [
      ["", "The default"],
      ["margins", "The part with extra"],
      ["block", "A block that I have"],
      ["bar", "Round bar"],
    ],
  ],
];

/** Which option shows a key's value. @param {string} key @param {unknown} value @param {string[][]} options */
function optionFor(key, value, options) {
  if (value == null) return "";
  if (key === "setups" && Array.isArray(value)) return "list";
  if (key === "stock")
    return (
      Object.keys(BLANKS).find((kind) => Object.keys(value).every((name) => BLANKS[kind].includes(name))) ?? AS_WRITTEN
    );
  return options.find(([option]) => option === String(value).toLowerCase())?.[0] ?? AS_WRITTEN;
}

export class Settings {
  /** @type {Record<string, HTMLInputElement | HTMLSelectElement>} */
  fields = {};
  /** The ticked sides, in the order of ticking. @type {string[]} */
  sides = [];

  /** @param {Keys} keys As the job file has them. @param {Choices} choices @param {Measures} measures */
  constructor(keys, choices, measures) {
    this.keys = keys;
    this.choices = choices;
    this.measures = measures;
    const scale = mmPer(keys.units ?? choices.default_units) / measures.scale;
    /** @param {string} name @param {string} label @param {unknown} value @param {string} [blanks] */
    const length = (name, label, value, blanks) => {
      const typed = value == null || isNaN(Number(value)) ? null : tidy(Number(value) * scale);
      this.fields[name] = el("input", {
        name,
        type: "number",
        step: "any",
        min: 0,
        value: typed,
        placeholder: "default",
      });
      return el("label", { "data-blanks": blanks }, `${label}, ${measures.unit}`, this.fields[name]);
    };
    const labels = selects(choices).map(([key, label, options]) => {
      const chosen = optionFor(key, keys[key], options);
      this.fields[key] = choice(
        key,
        chosen === AS_WRITTEN ? [...options, [AS_WRITTEN, "As in the job file"]] : options,
        chosen,
      );
      return el("label", label, this.fields[key]);
    });
    this.sides = Array.isArray(keys.setups) ? keys.setups.map((side) => String(side).toLowerCase()) : [];
    this.ticks = el(
      "div.ticks.wide",
      SIDES.map((side) => this.tick(side)),
    );
    this.fields.quantity = el("input", {
      name: "quantity",
      type: "number",
      min: 1,
      value: keys.quantity,
      placeholder: "1",
    });
    this.fields.body = el("input", { name: "body", value: keys.body, placeholder: "if the file has several" });
    const stockValue = (/** @type {string[]} */ [key, index]) =>
      index ? keys.stock?.[key]?.[index] : keys.stock?.[key];
    this.lengths = LENGTHS.map(([name, label, blanks]) => length(name, label, stockValue(name.split(".")), blanks));
    this.element = el(
      "fieldset",
      labels.slice(0, 2),
      length("tolerance", "Tolerance", keys.tolerance),
      el("label", "Quantity", this.fields.quantity),
      labels.slice(2, 4),
      this.ticks,
      labels.slice(4, 7),
      el("label", "Body, by name or number", this.fields.body),
      labels.slice(7),
      el("div.lengths.wide", this.lengths),
    );
    this.element.addEventListener("input", () => this.showWhatApplies());
    this.showWhatApplies();
    this.atFirst = this.values();
  }

  /** @param {string} side */
  tick(side) {
    const box = el("input", { type: "checkbox", checked: this.sides.includes(side) });
    box.oninput = () =>
      (this.sides = [...this.sides.filter((other) => other !== side), ...(box.checked ? [side] : [])]);
    return el("label", box, side.toUpperCase());
  }

  showWhatApplies() {
    const kind = this.fields.stock.value;
    this.ticks.hidden = this.fields.setups.value !== "list";
    for (const label of this.lengths) label.hidden = !label.dataset.blanks?.split(" ").includes(kind);
    for (const [name, , blanks] of LENGTHS) {
      const isNeeded = !blanks.includes("margins");
      Object.assign(this.fields[name], {
        required: isNeeded && blanks === kind,
        placeholder: isNeeded ? "" : "default",
      });
    }
  }

  /** Every key of the form. Null leaves a key out of the file. @returns {Keys} */
  values() {
    const { fields, keys } = this;
    const scale = this.measures.scale / mmPer(fields.units.value || this.choices.default_units);
    const length = (/** @type {string} */ name) =>
      fields[name].value ? tidy(Number(fields[name].value) * scale) : null;
    /** @type {Keys} */
    const values = { tolerance: length("tolerance"), quantity: Number(fields.quantity.value) || null };
    values.body = fields.body.value.trim() || null;
    for (const [key] of selects(this.choices))
      values[key] = fields[key].value === AS_WRITTEN ? keys[key] : fields[key].value || null;
    if (values.setups === "list") values.setups = this.sides.length ? this.sides : null;
    const blank = BLANKS[fields.stock.value];
    const given = blank?.map((key) => [
      key,
      key === "size" ? [0, 1, 2].map((axis) => length(`size.${axis}`)) : length(key),
    ]);
    if (given) values.stock = Object.fromEntries(given.filter(([, value]) => value != null));
    return values;
  }

  /** Only what the operator has changed, so that the rest of the file stays as it is written. */
  changes() {
    const isChanged = (/** @type {[string, unknown]} */ [key, value]) =>
      JSON.stringify(value) !== JSON.stringify(this.atFirst[key]);
    return Object.fromEntries(Object.entries(this.values()).filter(isChanged));
  }

  /** Marks the field that mends a refusal: the first key that it names, or else that it speaks of. @param {string | null} refusal */
  pointAt(refusal) {
    const names = [...selects(this.choices).map(([key]) => key), "tolerance", "quantity", "body"];
    const quoted = [...(refusal ?? "").matchAll(/`(\w+)/g)].map((found) => found[1]);
    const key = [...quoted, ...(refusal ?? "").replace("blank", "stock").split(/\W+/)].find((word) =>
      names.includes(word),
    );
    for (const name of names) this.fields[name].parentElement?.classList.toggle("faulty", name === key);
    return key ? this.fields[key] : null;
  }
}
