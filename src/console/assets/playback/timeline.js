// Moments of a path. A position counts its points, and may lie between two. What the path says of a point, such as its
// line or feed, is said of the move that ends there.

/**
 * How many of the rising values are at most `limit`.
 * @param {ArrayLike<number>} values
 * @param {number} limit
 */
export function countUpTo(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @param {Path} path */
export const lastPoint = (path) => path.lines.length - 1;

/** @param {Path} path @param {number} seconds */
export function positionAt(path, seconds) {
  const before = Math.max(countUpTo(path.seconds, seconds) - 1, 0);
  if (before >= lastPoint(path)) return lastPoint(path);
  const [from, to] = [path.seconds[before], path.seconds[before + 1]];
  return before + Math.max(seconds - from, 0) / (to - from || 1);
}

/** @param {ArrayLike<number>} values @param {number} position */
function between(values, position, stride = 1, offset = 0) {
  const [from, to] = [Math.floor(position), Math.ceil(position)].map((point) => values[stride * point + offset]);
  return from + (to - from) * (position % 1);
}

/** @param {Path} path @param {number} position */
export const secondsAt = (path, position) => between(path.seconds, position);

/** @param {Path} path @param {number} position */
export const tipAt = (path, position) => [0, 1, 2].map((axis) => between(path.points, position, 3, axis));

/** @param {Path} path @param {number} point */
function endOfLine(path, point) {
  let end = point;
  while (path.lines[end + 1] === path.lines[point]) end++;
  return end;
}

/**
 * The moment at which a line has first run. For a line that moves nothing, that of the last move before it.
 * @param {Path} path
 * @param {number} line
 */
export function afterLine(path, line) {
  let best = 0;
  for (let point = 1; point < path.lines.length; point++) {
    if (path.lines[point] <= line && path.lines[point] > path.lines[best]) best = point;
  }
  return endOfLine(path, best);
}

/** @param {Path} path @param {number} position */
export const nextLine = (path, position) => endOfLine(path, Math.min(Math.floor(position) + 1, lastPoint(path)));

/** @param {Path} path @param {number} position */
export function previousLine(path, position) {
  let point = Math.ceil(position);
  const line = path.lines[point];
  while (point > 0 && path.lines[point] === line) point--;
  return point;
}

/**
 * The index of the operation that is under way, or -1 before the first.
 * @param {Setup} setup
 * @param {number} position
 */
export function operationAt(setup, position) {
  return (
    countUpTo(
      setup.operations.map((operation) => operation.point),
      Math.ceil(position),
    ) - 1
  );
}
