// The stock at one moment of a set-up. The daemon has done the cutting: this only applies its changes, or undoes them.

import { countUpTo } from "./timeline.js";

export const TOP_LEVEL = 65535;

export class Stock {
  /** @param {Cut} cut */
  constructor(cut) {
    this.cut = cut;
    /** The height of each node, row after row, in steps of `level_mm` above `bottom_mm`. */
    this.levels = new Uint16Array(cut.columns * cut.rows).fill(TOP_LEVEL);
    /** How many of the changes are in `levels`. */
    this.applied = 0;
  }

  /** @param {number} position Along the path, in points. */
  moveTo(position) {
    const { frame_points: framePoints, frame_ends: frameEnds, nodes, drops } = this.cut;
    const wanted = frameEnds[countUpTo(framePoints, position) - 1] ?? 0;
    const levels = this.levels;
    for (let change = this.applied; change < wanted; change++) levels[nodes[change]] -= drops[change];
    for (let change = wanted; change < this.applied; change++) levels[nodes[change]] += drops[change];
    this.applied = wanted;
  }

  /**
   * The top as triangles, with at most `most` squares along a side.
   * @param {number} most
   */
  coarseTop(most) {
    const { origin, step_mm: step, columns, rows, bottom_mm: bottom, level_mm: level } = this.cut;
    const stride = Math.ceil(Math.max(columns, rows) / most);
    /** @param {number} column @param {number} row */
    const corner = (column, row) => {
      const [x, y] = [Math.min(column, columns - 1), Math.min(row, rows - 1)];
      return [origin.x + x * step, origin.y + y * step, bottom + level * this.levels[y * columns + x]];
    };
    const points = [];
    for (let row = 0; row < rows - 1; row += stride) {
      for (let column = 0; column < columns - 1; column += stride) {
        const [near, far] = [corner(column, row), corner(column + stride, row + stride)];
        points.push(...near, ...corner(column + stride, row), ...far, ...near, ...far, ...corner(column, row + stride));
      }
    }
    return new Float32Array(points);
  }
}
