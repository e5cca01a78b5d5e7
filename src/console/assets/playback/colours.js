// What the colours of the picture mean.

export const BACKGROUND = "#1a2432";
export const PART = "#d5dbe3";
export const SAWN = "#8b95a3";
export const JAWS = "#5c626b";
export const KEEP_OUT = "#84725f";
export const SHANK = "#c3cad4";
export const HOLDER = "#77849a";
const RAPID = "#ff8ad8";
/** Within the tolerance, within five, further off, and cut into the part. */
export const LEFT = ["#8fd6a4", "#f0d879", "#6d9ff0", "#f0483c"];
/** For programs that have no report to give their tools' colours. */
const TOOLS = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#56b4e9",
  "#d55e00",
  "#f0e442",
  "#7b52ab",
  "#8c5a2b",
  "#99c24d",
];
const RAMP = ["#3b6fe0", "#2fc4c9", "#5fd35f", "#f5d33c", "#f0483c"];

/** @param {string} colour */
export const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16) / 255);

/** @param {Scene} scene @param {number} number */
export function toolColour(scene, number) {
  const index = scene.tools.findIndex((tool) => tool.number === number);
  return scene.tools[index]?.colour ?? TOOLS[(index < 0 ? number : index) % TOOLS.length];
}

/** @param {Path} path */
const fastest = (path) => path.feeds.reduce((most, feed) => Math.max(most, feed), 1);

/** @param {string} colour */
function packed(colour) {
  const bytes = new Uint8Array([...channels(colour).map((share) => Math.round(255 * share)), 255]);
  return new Uint32Array(bytes.buffer)[0];
}

/**
 * Four bytes for each point.
 * @param {Scene} scene
 * @param {Path} path
 * @param {string} by `tool`, `feed` or `load`.
 */
export function pathColours(scene, path, by) {
  const [ramp, rapid, top] = [RAMP.map(packed), packed(RAPID), fastest(path)];
  const tools = Array.from({ length: 256 }, (_, number) => packed(toolColour(scene, number)));
  const colours = new Uint32Array(path.lines.length).map((_, point) => {
    if (path.feeds[point] === 0) return rapid;
    if (by === "tool") return tools[path.tools[point]];
    const share = by === "feed" ? path.feeds[point] / top : path.loads[point] / 125;
    return ramp[Math.min(Math.floor(share * ramp.length), ramp.length - 1)];
  });
  return new Uint8Array(colours.buffer);
}

/**
 * @param {Scene} scene
 * @param {Path} path
 * @param {string} by
 * @param {Measures} measures
 */
export function pathLegend(scene, path, by, measures) {
  const top = fastest(path);
  const used = [...new Set(path.tools)].filter(Boolean);
  /** @type {Record<string, () => string[][]>} */
  const legends = {
    tool: () => used.map((number) => [toolColour(scene, number), `T${number}`]),
    feed: () => RAMP.map((colour, band) => [colour, `to ${measures.feed((top * (band + 1)) / RAMP.length)}`]),
    load: () => RAMP.map((colour, band) => [colour, band < 4 ? `to ${25 * (band + 1)}%` : "over the tool's rating"]),
  };
  return [...legends[by](), [RAPID, "Rapid"]];
}

/** @param {Scene} scene @param {Measures} measures */
export function stockLegend(scene, measures) {
  const [within, near] = scene.bands_mm.map(measures.length);
  const bands = [
    [LEFT[0], `Within ${within}`],
    [LEFT[1], `To ${near} left`],
    [LEFT[2], "More left"],
    [SAWN, "Uncut"],
  ];
  return scene.shows_gouges ? [...bands, [LEFT[3], "Into the part"]] : bands;
}
