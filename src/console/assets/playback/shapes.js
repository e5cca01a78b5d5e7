// Solids as loose triangles, and lines as pairs of points: x, y, z, x, y, z and so on.

import { corners, vector } from "./frames.js";

const FACES = [
  [0, 2, 3, 1],
  [4, 5, 7, 6],
  [0, 1, 5, 4],
  [2, 6, 7, 3],
  [0, 4, 6, 2],
  [1, 3, 7, 5],
];
const SIDES_OF_A_CIRCLE = 64;

/** @param {Box[]} solids */
export function boxes(solids) {
  const triangles = solids
    .map(corners)
    .map((all) => FACES.map(([a, b, c, d]) => [a, b, c, a, c, d].map((at) => all[at])));
  return new Float32Array(triangles.flat(3));
}

/**
 * An outline of radii and heights, turned about Z.
 * @param {number[][]} outline
 */
export function turned(outline) {
  /** @param {number[]} point @param {number} side */
  const around = ([radius, height], side) => {
    const angle = (2 * Math.PI * side) / SIDES_OF_A_CIRCLE;
    return [radius * Math.cos(angle), radius * Math.sin(angle), height];
  };
  const points = [];
  for (let index = 1; index < outline.length; index++) {
    const [low, high] = [outline[index - 1], outline[index]];
    for (let side = 0; side < SIDES_OF_A_CIRCLE; side++) {
      const [near, far] = [around(low, side), around(high, side + 1)];
      points.push(...near, ...around(low, side + 1), ...far, ...near, ...far, ...around(high, side));
    }
  }
  return new Float32Array(points);
}

/** @param {Blank} blank */
export function blankFaces(blank) {
  const along = blank.round_axis;
  if (along == null) return boxes([blank]);
  const [min, max] = [vector(blank.min), vector(blank.max)];
  const [first, second] = [(along + 1) % 3, (along + 2) % 3];
  const radius = (max[first] - min[first]) / 2;
  const points = turned([
    [0, min[along]],
    [radius, min[along]],
    [radius, max[along]],
    [0, max[along]],
  ]);
  for (let at = 0; at < points.length; at += 3) {
    const [x, y, z] = points.subarray(at, at + 3);
    points[at + first] = min[first] + radius + x;
    points[at + second] = min[second] + radius + y;
    points[at + along] = z;
  }
  return points;
}

/** @param {Box} box */
export function edges(box) {
  const all = corners(box);
  return new Float32Array(
    all.flatMap((corner, bits) => [1, 2, 4].flatMap((bit) => (bits & bit ? [] : [...corner, ...all[bits | bit]]))),
  );
}

/** @param {Shell} shell */
export function loose({ vertices, triangles }) {
  const points = new Float32Array(3 * triangles.length);
  triangles.forEach((index, corner) => points.set(vertices.subarray(3 * index, 3 * index + 3), 3 * corner));
  return points;
}
