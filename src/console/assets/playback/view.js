// The 3D picture: a canvas, its camera, and a ring that marks one spot.

import { button, el } from "../dom.js";
import { Camera, VIEWS, followPointers } from "./camera.js";
import { apply } from "./frames.js";
import { glPainter } from "./gl-painter.js";
import { plainPainter } from "./plain-painter.js";

/** Toward the lamp, in the frame of the screen. */
const LAMP = [-0.42, 0.66, -0.62];
/** How far from a path a finger may land. */
const REACH_PIXELS = 18;

/** @param {HTMLCanvasElement} canvas */
function painterFor(canvas) {
  const gl = canvas.getContext("webgl2", { alpha: false, preserveDrawingBuffer: true });
  return gl ? glPainter(gl) : plainPainter(/** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")));
}

/**
 * @param {Rows} rows
 * @returns {Sight}
 */
function sightOf(rows) {
  const axes = rows.map(([x, y, z]) => [x, y, z].map((value) => value / Math.hypot(x, y, z)));
  const lamp = [0, 1, 2].map((axis) => LAMP[0] * axes[0][axis] + LAMP[1] * axes[1][axis] + LAMP[2] * axes[2][axis]);
  return { rows, lamp, toEye: axes[2].map((value) => -value) };
}

export class View {
  camera = new Camera();
  canvas = el("canvas", { role: "img", "aria-label": "The part, the stock and the cut. Drag to turn it." });
  ring = el("div.ring", { hidden: true });
  paint = painterFor(this.canvas);
  /** @type {{layers: Layer[], box: Box} | null} */
  shown = null;
  /** @type {number[] | null} */
  spot = null;
  isDue = false;

  /** @param {(event: PointerEvent) => void} [onTap] */
  constructor(onTap = () => {}) {
    const { camera, canvas } = this;
    followPointers(canvas, camera, () => this.redraw(), onTap);
    // A tablet takes its graphics back when it sleeps.
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener("webglcontextrestored", () => {
      this.paint = painterFor(canvas);
      this.redraw();
    });
    new ResizeObserver(() => this.redraw()).observe(canvas);
    const views = Object.entries(VIEWS).map(([name, angles]) => button(name, () => camera.look(angles)));
    const zoomIn = button("+", () => camera.zoomBy(1.4), { "aria-label": "Zoom in" });
    const zoomOut = button("−", () => camera.zoomBy(1 / 1.4), { "aria-label": "Zoom out" });
    const buttons = Object.assign(el("div.views", views, zoomIn, zoomOut), { onclick: () => this.redraw() });
    this.element = el("div.view", canvas, this.ring, buttons);
  }

  /** @param {Layer[]} layers @param {Box} box What the camera fits. */
  show(layers, box) {
    this.shown = { layers, box };
    this.redraw();
  }

  /** @param {number[] | null} spot */
  mark(spot) {
    this.spot = spot;
    if (spot) this.camera.closeInOn(spot);
    this.redraw();
  }

  redraw() {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      this.draw();
    });
  }

  draw() {
    const { canvas, ring, shown, spot } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) =>
      Math.round(size * Math.min(devicePixelRatio, 2)),
    );
    if (!shown || !width || !height) return;
    if (width !== canvas.width || height !== canvas.height) Object.assign(canvas, { width, height });
    const rows = this.camera.rows(shown.box, width / height);
    this.paint(shown.layers, sightOf(rows));
    const [x, y] = apply(rows, spot ?? [0, 0, 0]);
    ring.hidden = !spot;
    ring.style.cssText = `left: ${50 + 50 * x}%; top: ${50 - 50 * y}%`;
  }

  /**
   * The position on the drawn path that is nearest to a tap, if any is within reach.
   * @param {PointerEvent} tap
   */
  pathPositionAt({ offsetX, offsetY }) {
    if (!this.shown) return null;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const [across, up] = this.camera.rows(this.shown.box, width / height);
    let [nearest, best] = [REACH_PIXELS ** 2, /** @type {number | null} */ (null)];
    for (const { points, first, last } of this.shown.layers.filter((layer) => layer.kind === "path")) {
      let [fromX, fromY] = [NaN, NaN];
      for (let point = first, at = 3 * first; point <= last; point++, at += 3) {
        const x = ((1 + across[0] * points[at] + across[1] * points[at + 1] + across[3]) * width) / 2 - offsetX;
        const y =
          ((1 - up[0] * points[at] - up[1] * points[at + 1] - up[2] * points[at + 2] - up[3]) * height) / 2 - offsetY;
        const [spanX, spanY] = [x - fromX, y - fromY];
        const share = Math.min(Math.max(-(fromX * spanX + fromY * spanY) / (spanX ** 2 + spanY ** 2), 0.001), 1);
        const gap = (fromX + share * spanX) ** 2 + (fromY + share * spanY) ** 2;
        if (gap < nearest) [nearest, best] = [gap, point - 1 + share];
        fromX = x;
        fromY = y;
      }
    }
    return best;
  }
}
