// Playing a job: the moment in hand, and the controls that move it.

import { button, choice, el, legend, show, swatch } from "../dom.js";
import { count, duration } from "../words.js";
import { pathLegend, stockLegend, toolColour } from "./colours.js";
import { Layers } from "./layers.js";
import { Listing } from "./listing.js";
import * as timeline from "./timeline.js";
import { View } from "./view.js";

const SPEEDS = [1, 5, 20, 100, 500];
/** The first speed is the slowest that plays the whole job within this. */
const PATIENCE_SECONDS = 90;
/** After a slow frame, the cut does not leap further than this much playing would take it. */
const LONGEST_FRAME_SECONDS = 0.5;
/** A path of more points than this would hide the stock under it. */
const DENSE_POINTS = 30000;

export class Player {
  index = 0;
  position = 0;
  /** While it plays: the cycle's time, and the page's at the last frame. @type {{seconds: number, ms: number} | null} */
  clock = null;
  view = new View((tap) => {
    const position = this.view.pathPositionAt(tap);
    if (position != null) this.stopAt(this.index, position);
  });
  slider = el("input", { type: "range", min: 0, step: "any", "aria-label": "Time" });
  playButton = button("Play", () => (this.clock ? this.stopAt(this.index, this.position) : this.play()), {
    name: "play",
  });
  readout = el("p.readout");
  tabs = el("div.tabs");
  key = el("div.key");
  operations = el("ol.operations");

  /** @param {number} jobId @param {Scene} scene Every set-up of it has a path. @param {Measures} measures */
  constructor(jobId, scene, measures) {
    this.scene = scene;
    this.measures = measures;
    this.layers = new Layers(scene);
    this.listing = new Listing(jobId, (line) => this.showPlace({ setup: this.index, line }));
    const { cut } = scene.setups[0];
    const seconds = scene.setups.reduce((sum, setup) => sum + setup.seconds, 0);
    const speed = SPEEDS.find((times) => seconds / times <= PATIENCE_SECONDS) ?? SPEEDS[SPEEDS.length - 1];
    this.speed = choice(
      "speed",
      SPEEDS.map((times) => [String(times), `${times}×`]),
      String(speed),
    );
    this.speed.ariaLabel = "Speed";
    const isDense = scene.setups.some(({ path }) => path && timeline.lastPoint(path) > DENSE_POINTS);
    const stocks = [
      ...(cut?.bands ? [["left", "What is left"]] : []),
      ["plain", "Plain"],
      ...(scene.part ? [["part", "The part"]] : []),
    ];
    this.choices = {
      stock: choice("stock", stocks),
      path: choice(
        "path",
        [
          ["near", "Near the tool"],
          ["operation", "This operation"],
          ["all", "All"],
          ["none", "None"],
        ],
        cut ? (isDense ? "near" : "operation") : "all",
      ),
      colour: choice("colour", [["tool", "Tool"], ["feed", "Feed"], ...(cut ? [["load", "Load"]] : [])]),
    };
    const { stock, path, colour } = this.choices;
    const looks = el(
      "div.buttons.looks",
      cut && el("label", "Stock", stock),
      el("label", "Path", path),
      el("label", "Colour by", colour),
    );
    looks.onchange = () => this.turnTo(this.index, this.position);
    this.slider.oninput = this.slider.onchange = ({ type }) => {
      // Laying out a page of the program costs far more than cutting the stock, so that waits for the finger to lift.
      this.listing.mayFetch = type === "change";
      this.stopAt(this.index, timeline.positionAt(this.path, this.slider.valueAsNumber));
      this.listing.mayFetch = true;
    };
    this.view.element.append(this.tabs, this.readout);
    const controls = el("div.controls", this.slider, el("div.buttons", this.steps(), this.speed), looks, this.key);
    const side = el("div.side", el("section.card", el("h2", "Operations"), this.operations), this.listing.element);
    this.element = el("div.player", el("section.viewer", this.view.element, controls), side);
    // The list has no height until it is on the page.
    new ResizeObserver(() => this.scrollToOperation()).observe(this.operations);
  }

  get setup() {
    return this.scene.setups[this.index];
  }

  get path() {
    return /** @type {Path} */ (this.setup.path);
  }

  steps() {
    /** @param {string} label @param {string} words @param {() => void} action */
    const step = (label, words, action) => button(label, action, { "aria-label": words, title: words });
    return [
      step("« Op", "Previous operation", () => this.stepOperation(-1)),
      step("‹ Line", "Previous line", () => this.stopAt(this.index, timeline.previousLine(this.path, this.position))),
      this.playButton,
      step("Line ›", "Next line", () => this.stopAt(this.index, timeline.nextLine(this.path, this.position))),
      step("Op »", "Next operation", () => this.stepOperation(1)),
    ];
  }

  /** To the nearest beginning of an operation or end of a set-up. @param {number} way */
  stepOperation(way) {
    const stops = [...this.setup.operations.map((operation) => operation.point), timeline.lastPoint(this.path)];
    const stop =
      way > 0 ? stops.find((point) => point > this.position) : stops.reverse().find((point) => point < this.position);
    if (stop !== undefined) this.stopAt(this.index, stop);
    else if (this.scene.setups[this.index + way]) this.stopAt(this.index + way, way > 0 ? 0 : Infinity);
  }

  play() {
    if (this.position >= timeline.lastPoint(this.path)) this.turnTo(this.index, 0);
    const clock = (this.clock = { seconds: timeline.secondsAt(this.path, this.position), ms: performance.now() });
    this.playButton.textContent = "Pause";
    const tick = () => {
      if (this.clock !== clock || !this.element.isConnected) return;
      const ms = performance.now();
      clock.seconds += Math.min((ms - clock.ms) / 1000, LONGEST_FRAME_SECONDS) * Number(this.speed.value);
      clock.ms = ms;
      if (this.position < timeline.lastPoint(this.path)) this.moveTo(timeline.positionAt(this.path, clock.seconds));
      else if (this.scene.setups[this.index + 1]) this.turnTo(this.index + 1, (clock.seconds = 0));
      else this.stopAt(this.index, this.position);
      requestAnimationFrame(tick);
    };
    requestAnimationFrame(tick);
  }

  /** @param {number} index @param {number} position @param {number} [line] */
  stopAt(index, position, line) {
    this.clock = null;
    this.playButton.textContent = "Play";
    this.view.mark(null);
    if (index !== this.index) this.turnTo(index, position);
    this.moveTo(position, line);
  }

  /** Goes to the moment of a line, or else to the end of the set-up, and rings the spot. @param {Place} place */
  showPlace({ setup, line, at }) {
    const { path } = this.scene.setups[setup] ?? {};
    if (!path) return;
    this.stopAt(setup, line ? timeline.afterLine(path, line) : Infinity, line ?? undefined);
    if (at) this.view.mark(at);
  }

  /** Shows a set-up afresh, with its operations and the key to its colours. @param {number} index @param {number} position */
  turnTo(index, position) {
    const { scene, measures, choices } = this;
    if (index !== this.index) this.view.camera.target = null;
    this.index = index;
    const { setup, path } = this;
    this.slider.max = String(setup.seconds);
    const tab = (/** @type {Setup} */ _, /** @type {number} */ other) =>
      button(`Set-up ${other + 1}`, () => this.stopAt(other, Infinity), { "aria-pressed": String(other === index) });
    this.tabs.replaceChildren(...(scene.setups.length > 1 ? scene.setups.map(tab) : []));
    const rows = setup.operations.map(({ name, tool, point }, number) => {
      // From the point before, so that a tool change counts toward the operation that needs it.
      const end = setup.operations[number + 1]?.point ?? path.seconds.length;
      const seconds = path.seconds[Math.max(end - 1, 0)] - path.seconds[Math.max(point - 1, 0)];
      const words = [
        el("strong.tool", swatch(toolColour(scene, tool)), `T${tool}`),
        el("span.grow", name),
        el("span.time", duration(seconds)),
      ];
      return el(
        "li",
        button(words, () => this.stopAt(index, point)),
      );
    });
    this.operations.replaceChildren(...rows);
    const stockKey = setup.cut && choices.stock.value === "left" && legend(stockLegend(scene, measures));
    show(
      this.key,
      stockKey,
      choices.path.value !== "none" && legend(pathLegend(scene, path, choices.colour.value, measures)),
    );
    this.moveTo(position);
  }

  /** @param {number} position @param {number} [line] One that moves nothing, to mark in place of the last that did. */
  moveTo(position, line) {
    const { index, setup, path, measures, choices } = this;
    const now = (this.position = Math.min(position, timeline.lastPoint(path)));
    const [point, seconds] = [Math.ceil(now), timeline.secondsAt(path, now)];
    const look = { stock: choices.stock.value, path: choices.path.value, colour: choices.colour.value };
    this.view.show(this.layers.at(index, now, look), this.layers.box(index));
    this.slider.valueAsNumber = seconds;
    const lineInHand = line ?? Math.max(path.lines[point], 1);
    const tool = this.scene.tools.find(({ number }) => number === path.tools[point])?.label;
    const tip = timeline.tipAt(path, now);
    // Only the machine knows the height of home, where the path begins.
    const where = tip[2] === path.points[2] ? `${measures.point(tip.slice(0, 2))}, Z home` : measures.point(tip);
    const feed = path.feeds[point] ? measures.feed(path.feeds[point]) : "rapid";
    show(
      this.readout,
      el("span", [`Line ${count(lineInHand)}`, tool, where, feed].filter(Boolean).join(" · ")),
      el("span.time", `${duration(seconds)} of ${duration(setup.seconds)}`),
    );
    this.markOperation(timeline.operationAt(setup, now));
    this.listing.follow(setup, lineInHand).catch(console.warn);
  }

  /** @param {number} number */
  markOperation(number) {
    const { operations } = this;
    const row = operations.children[number];
    if (row?.classList.contains("here")) return;
    operations.querySelector(".here")?.classList.remove("here");
    row?.classList.add("here");
    this.scrollToOperation();
  }

  scrollToOperation() {
    const { operations } = this;
    const row = operations.querySelector(".here");
    if (row instanceof HTMLElement)
      operations.scrollTop = row.offsetTop - (operations.clientHeight - row.offsetHeight) / 2;
  }
}
