// Vectors, and placements as three rows of a rotation and a shift.

/** @param {ArrayLike<number>} a @param {ArrayLike<number>} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @param {Point} point */
export const vector = ({ x, y, z }) => [x, y, z];

/** @param {Rows} rows @param {ArrayLike<number>} point */
export const apply = (rows, point) => rows.map((row) => dot(row, point) + row[3]);

/** @param {Rows} rows @param {number} index */
const column = (rows, index) => rows.map((row) => row[index]);

/** @param {Rows} rows */
export const inverse = (rows) =>
  [0, 1, 2].map((axis) => [...column(rows, axis), -dot(column(rows, axis), column(rows, 3))]);

/** @param {Rows} first @param {Rows} second */
export const then = (first, second) =>
  second.map((row) => [0, 1, 2, 3].map((index) => dot(row, column(first, index)) + (index === 3 ? row[3] : 0)));

/** @param {number[]} shift */
export const shifted = ([x, y, z]) => [
  [1, 0, 0, x],
  [0, 1, 0, y],
  [0, 0, 1, z],
];

export const IN_PLACE = shifted([0, 0, 0]);

/** @param {Box} box */
export function corners({ min, max }) {
  const ends = [vector(min), vector(max)];
  return [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => [0, 1, 2].map((axis) => ends[(bits >> axis) & 1][axis]));
}

/**
 * @param {Box} box
 * @param {Rows} rows
 * @returns {Box}
 */
export function placedBox(box, rows) {
  const points = corners(box).map((corner) => apply(rows, corner));
  const [min, max] = [Math.min, Math.max].map((pick) => {
    const [x, y, z] = [0, 1, 2].map((axis) => pick(...column(points, axis)));
    return { x, y, z };
  });
  return { min, max };
}
