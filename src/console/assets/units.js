// Lengths in the shop's units, always named. The daemon's own figures are in mm.

/** @type {Record<string, number>} */
const MM_PER_UNIT = { mm: 1, inch: 25.4, m: 1000 };

/** @param {unknown} units As a file names them. */
export const mmPer = (units) => MM_PER_UNIT[String(units).trim().toLowerCase()] ?? 1;

/** Without the noise of a conversion. @param {number} value */
export const tidy = (value) => Number(value.toPrecision(7));

/** @param {string} units */
export function measuresIn(units) {
  const [scale, places, unit] = units === "inch" ? [25.4, 4, "in"] : [1, 3, "mm"];
  const number = (/** @type {number} */ mm, digits = places) => String(Number((mm / scale).toFixed(digits)));
  return {
    unit,
    scale,
    /** @param {number} mm */
    length: (mm) => `${number(mm)} ${unit}`,
    /** @param {number} perMinute */
    feed: (perMinute) => `${number(perMinute, places - 3)} ${unit}/min`,
    /** @param {number} mm2 */
    area: (mm2) => `${Number(number(mm2 / scale, places - 2)) || `under ${10 ** (2 - places)}`} ${unit}²`,
    /** @param {number[]} sides */
    size: (sides) => `${sides.map((mm) => number(mm, places - 1)).join(" × ")} ${unit}`,
    /** @param {number[]} point */
    point: (point) => `${point.map((mm, axis) => "XYZ"[axis] + (mm / scale).toFixed(places)).join(" ")} ${unit}`,
  };
}

/** @param {Box} box */
export const sidesOf = ({ min, max }) => [max.x - min.x, max.y - min.y, max.z - min.z];
