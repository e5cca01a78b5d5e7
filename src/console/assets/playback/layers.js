// What there is to draw at one moment of one set-up, in that set-up's frame.

import { HOLDER, JAWS, KEEP_OUT, PART, SAWN, SHANK, pathColours, toolColour } from "./colours.js";
import { IN_PLACE, inverse, placedBox, shifted, then } from "./frames.js";
import { blankFaces, boxes, edges, loose, turned } from "./shapes.js";
import { Stock } from "./stock.js";
import { lastPoint, operationAt, tipAt } from "./timeline.js";

const AXES = ["#ff5252", "#3ddc84", "#6aa9ff"];
/** How much of the path, on either side of the tool, counts as near it. */
const NEAR_POINTS = 1500;

/** @param {Box} box */
const longestSide = ({ min, max }) => Math.max(max.x - min.x, max.y - min.y, max.z - min.z);

export class Layers {
  /** @type {Map<string, any>} */
  made = new Map();

  /** @param {Scene} scene */
  constructor(scene) {
    this.scene = scene;
    this.stocks = [...scene.past, ...scene.setups].flatMap(({ cut, placement }) =>
      cut ? [{ stock: new Stock(cut), placement }] : [],
    );
  }

  /**
   * The painter keeps a buffer for each array, so each is made once.
   * @template T
   * @param {string} name
   * @param {() => T} make
   * @returns {T}
   */
  once(name, make) {
    if (!this.made.has(name)) this.made.set(name, make());
    return this.made.get(name);
  }

  /** What the camera should fit. @param {number} index */
  box(index) {
    const { bounds, setups } = this.scene;
    return placedBox(bounds, setups[index].placement);
  }

  /**
   * @param {number} index Of the set-up.
   * @param {number} position
   * @param {Look} look
   * @returns {Layer[]}
   */
  at(index, position, look) {
    const moving = [...this.path(index, position, look), ...this.tool(index, position)];
    return [...this.fixtures(index), ...this.workpiece(index, position, look), ...moving, ...this.zero()];
  }

  /** @param {number} index @returns {Layer[]} */
  fixtures(index) {
    const { jaws, keep_out: keepOut } = this.scene.setups[index];
    return this.once(`fixtures ${index}`, () => [
      { kind: "solid", points: boxes(keepOut), colour: KEEP_OUT, place: IN_PLACE },
      { kind: "solid", points: boxes(jaws), colour: JAWS, place: IN_PLACE },
    ]);
  }

  /** The work zero's axes, which show through the stock. @returns {Layer[]} */
  zero() {
    const size = longestSide(this.scene.bounds);
    const arm = (/** @type {number} */ axis) => new Float32Array(6).fill(size / 5, 3 + axis, 4 + axis);
    return this.once("zero", () =>
      AXES.map((colour, axis) => ({ kind: "lines", points: arm(axis), colour, place: IN_PLACE, lift: 2 * size })),
    );
  }

  /** @param {number} index @param {number} position @param {Look} look @returns {Layer[]} */
  workpiece(index, position, look) {
    const { blank, part, past, setups } = this.scene;
    const place = setups[index].placement;
    if (blank && setups[index].cut && look.stock !== "part") {
      const cuts = this.stocks.slice(0, past.length + index + 1).map(({ stock, placement }) => {
        stock.moveTo(stock.cut === setups[index].cut ? position : Infinity);
        return { stock, place: then(inverse(placement), place) };
      });
      const points = this.once("blank", () => blankFaces(blank));
      return [{ kind: "stock", blank, points, place, cuts, showsLeft: look.stock === "left" }];
    }
    /** @type {Layer[]} */
    const layers = part ? [{ kind: "solid", points: this.once("part", () => loose(part)), colour: PART, place }] : [];
    if (!blank) return layers;
    layers.push({
      kind: "solid",
      points: this.once("blank", () => blankFaces(blank)),
      colour: SAWN,
      place,
      opacity: 0.16,
    });
    if (blank.round_axis == null)
      layers.push({ kind: "lines", points: this.once("edges", () => edges(blank)), colour: SAWN, place });
    return layers;
  }

  /** What has run is solid, and what is to come is faint. @param {number} index @param {number} position @param {Look} look @returns {Layer[]} */
  path(index, position, look) {
    const setup = this.scene.setups[index];
    const { path, operations } = setup;
    if (!path || look.path === "none") return [];
    const current = operationAt(setup, position);
    const own = [operations[current]?.point ?? 0, (operations[current + 1]?.point ?? Infinity) - 1];
    const near = [Math.floor(position) - NEAR_POINTS, Math.floor(position) + NEAR_POINTS];
    const [from, to] = { operation: own, near }[look.path] ?? [0, Infinity];
    const [first, last] = [Math.max(from, 0), Math.min(to, lastPoint(path))];
    const colours = this.once(`${look.colour} ${index}`, () => pathColours(this.scene, path, look.colour));
    const now = Math.min(Math.max(Math.floor(position), first), last);
    const lift = longestSide(this.scene.bounds) / 200;
    const shared = { kind: /** @type {const} */ ("path"), points: path.points, colours, place: IN_PLACE, lift };
    return [
      { ...shared, first, last: now },
      { ...shared, first: now, last, opacity: 0.35 },
    ].filter((layer) => layer.last > layer.first);
  }

  /** @param {number} index @param {number} position @returns {Layer[]} */
  tool(index, position) {
    const { path } = this.scene.setups[index];
    if (!path) return [];
    const number = path.tools[Math.ceil(position)];
    const place = shifted(tipAt(path, position));
    const size = longestSide(this.scene.bounds) / 40;
    // A tool that nothing describes is only a pointer.
    const pointer = {
      cutter: [
        [0, 0],
        [size, 5 * size],
        [0, 5 * size],
      ],
      shank: [],
      holder: [],
    };
    const { cutter, shank, holder } = this.scene.tools.find((tool) => tool.number === number)?.outline ?? pointer;
    const points = this.once(`T${number}`, () => [cutter, shank, holder].map(turned));
    return [
      { kind: "solid", points: points[0], colour: toolColour(this.scene, number), place },
      { kind: "solid", points: points[1], colour: SHANK, place },
      { kind: "solid", points: points[2], colour: HOLDER, place, opacity: 0.45 },
    ];
  }
}
