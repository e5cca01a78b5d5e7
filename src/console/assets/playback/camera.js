// A parallel view of a box, and the fingers that move it.

import { dot, vector } from "./frames.js";

/** The turn about Z, and the tilt from looking straight down, in radians. */
export const VIEWS = { "3D": [-0.5, 0.98], Top: [0, 0], Front: [0, Math.PI / 2] };
/** Of the canvas, at a zoom of 1. The rest is for the vice and the tool. */
const FILLED_SHARE = 0.72;
/** Nothing this near the middle is clipped, however small the part. */
const LEAST_DEPTH_MM = 600;
/** A pointer that moves less than this has tapped. */
const TAP_PIXELS = 6;

export class Camera {
  turn = VIEWS["3D"][0];
  tilt = VIEWS["3D"][1];
  zoom = 1;
  pan = [0, 0];
  /** @type {number[] | null} */
  target = null;

  /** @param {number[]} angles */
  look([turn, tilt]) {
    Object.assign(this, { turn, tilt, zoom: 1, pan: [0, 0], target: null });
  }

  /** @param {number[]} target */
  closeInOn(target) {
    Object.assign(this, { target, pan: [0, 0], zoom: Math.max(this.zoom, 2) });
  }

  /** @param {number} factor */
  zoomBy(factor) {
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.15), 80);
  }

  /**
   * The rows that take a point to the screen's -1 to 1, and to depth.
   * @param {Box} box
   * @param {number} aspect
   */
  rows(box, aspect) {
    const { turn, tilt, zoom, pan } = this;
    const right = [Math.cos(turn), -Math.sin(turn), 0];
    const up = [Math.sin(turn) * Math.cos(tilt), Math.cos(turn) * Math.cos(tilt), Math.sin(tilt)];
    const away = [Math.sin(turn) * Math.sin(tilt), Math.cos(turn) * Math.sin(tilt), -Math.cos(tilt)];
    const [low, high] = [vector(box.min), vector(box.max)];
    const [middle, half] = [1, -1].map((sign) => high.map((value, axis) => (value + sign * low[axis]) / 2));
    const [wide, tall] = [right, up].map((direction) => dot(direction.map(Math.abs), half));
    const scale = (FILLED_SHARE * zoom) / Math.max(wide / aspect, tall, 1e-3);
    /** @param {number[]} direction @param {number} factor @param {number} shift */
    const row = (direction, factor, shift) => [
      ...direction.map((value) => value * factor),
      shift - factor * dot(direction, this.target ?? middle),
    ];
    const depth = Math.max(5 * Math.hypot(...half), LEAST_DEPTH_MM);
    return [row(right, scale / aspect, zoom * pan[0]), row(up, scale, zoom * pan[1]), row(away, 1 / depth, 0)];
  }
}

/**
 * One pointer turns the part. Two, or one with Shift or another button, move it; two also zoom.
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} camera
 * @param {() => void} onMove
 * @param {(event: PointerEvent) => void} onTap
 */
export function followPointers(canvas, camera, onMove, onTap) {
  /** @type {Map<number, PointerEvent>} */
  const pointers = new Map();
  let travelled = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, event);
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travelled < TAP_PIXELS) onTap(event);
  };
  canvas.onpointermove = (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const [across, down] = [event.clientX - before.clientX, event.clientY - before.clientY];
    travelled += Math.hypot(across, down);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (other || event.shiftKey || event.buttons > 1) {
      camera.pan[0] += (2 * across) / canvas.clientWidth / camera.zoom / pointers.size;
      camera.pan[1] -= (2 * down) / canvas.clientHeight / camera.zoom / pointers.size;
      if (other) camera.zoomBy(gap(event, other) / gap(before, other));
    } else {
      camera.turn += across / 150;
      camera.tilt = Math.min(Math.max(camera.tilt - down / 150, 0), Math.PI);
    }
    onMove();
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onwheel = (event) => {
    event.preventDefault();
    camera.zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15);
    onMove();
  };
}

/** @param {PointerEvent} one @param {PointerEvent} other */
const gap = (one, other) => 1 + Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
