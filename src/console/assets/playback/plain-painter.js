// Draws layers in a browser that has no WebGL. Triangles are painted from the back forward and lines go over them all.
// Of the stock it shows only a coarse top, as the set-up in hand has cut it.

import { BACKGROUND, PART, channels } from "./colours.js";
import { apply, dot, then } from "./frames.js";

const STOCK_SQUARES = 70;

/** @param {number[][]} triangle */
function normalOf([a, b, c]) {
  const [u, v] = [b, c].map((corner) => corner.map((value, axis) => value - a[axis]));
  const across = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  return across.map((value) => value / (Math.hypot(...across) || 1));
}

/** @param {Layer} layer @returns {Omit<SolidLayer, "kind">[]} */
function solidOf(layer) {
  if (layer.kind !== "stock") return layer.kind === "solid" ? [layer] : [];
  return layer.cuts
    .slice(-1)
    .map(({ stock, place }) => ({ points: stock.coarseTop(STOCK_SQUARES), place, colour: PART }));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @returns {Painter}
 */
export function plainPainter(pen) {
  /** @param {number[][]} points On the screen, from -1 to 1. */
  function trace(points) {
    const { width, height } = pen.canvas;
    points.forEach(([x, y], index) => pen[index ? "lineTo" : "moveTo"](((1 + x) * width) / 2, ((1 - y) * height) / 2));
  }

  /** @param {{points: Float32Array, place: Rows, colour: string}} solid @param {Sight} sight */
  function paintSolid({ points, place, colour }, sight) {
    const triangles = Array.from({ length: points.length / 9 }, (_, index) => {
      const placed = [0, 3, 6].map((at) => apply(place, points.subarray(9 * index + at)));
      const seen = placed.map((corner) => apply(sight.rows, corner));
      const light = 0.35 + 0.65 * Math.abs(dot(normalOf(placed), sight.lamp));
      return { seen, light, depth: Math.max(...seen.map((corner) => corner[2])) };
    });
    const base = channels(colour);
    for (const { seen, light } of triangles.sort((a, b) => b.depth - a.depth)) {
      pen.fillStyle = pen.strokeStyle = `rgb(${base.map((value) => 255 * value * light).join()})`;
      pen.beginPath();
      trace([...seen, seen[0]]);
      pen.fill();
      pen.stroke();
    }
  }

  /** @param {LinesLayer | PathLayer} layer @param {Sight} sight */
  function paintLines(layer, sight) {
    const rows = then(layer.place, sight.rows);
    const [first, last, stride] =
      layer.kind === "path" ? [layer.first, layer.last, 1] : [0, layer.points.length / 3, 2];
    let inUse = "";
    Object.assign(pen, { globalAlpha: layer.opacity ?? 1 }).beginPath();
    for (let from = first; from < last; from += stride) {
      const colour =
        layer.kind === "path" ? `rgb(${layer.colours.subarray(4 * from + 4, 4 * from + 7).join()})` : layer.colour;
      if (colour !== inUse) {
        pen.stroke();
        Object.assign(pen, { strokeStyle: (inUse = colour) }).beginPath();
      }
      trace([from, from + 1].map((point) => apply(rows, layer.points.subarray(3 * point))));
    }
    pen.stroke();
  }

  return (layers, sight) => {
    Object.assign(pen, { globalAlpha: 1, fillStyle: BACKGROUND, lineJoin: "bevel" });
    pen.fillRect(0, 0, pen.canvas.width, pen.canvas.height);
    layers.flatMap(solidOf).forEach((solid) => paintSolid(solid, sight));
    layers.forEach((layer) => (layer.kind === "lines" || layer.kind === "path") && paintLines(layer, sight));
  };
}
