// A tool from the side, hanging in its holder.

const SVG = "http://www.w3.org/2000/svg";
/** The part of the holder that is drawn. */
const HOLDER_MM = 10;

/** @param {string} tag @param {Record<string, string | number>} attributes */
function shape(tag, attributes) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** From the tip to the holder's face, or to the end of the shank. @param {Outline} outline */
const reach = ({ cutter, shank, holder }) =>
  holder[0]?.[1] ?? Math.max(...[...cutter, ...shank].map(([, height]) => height));

/** The width and height, in mm, that every tool fits in, so that all are drawn to one scale. @param {Outline[]} outlines */
export function commonSize(outlines) {
  const radii = outlines.flatMap((outline) =>
    Object.values(outline)
      .flat()
      .map(([radius]) => radius),
  );
  return [2.1 * Math.max(5, ...radii), 1.04 * (HOLDER_MM + Math.max(10, ...outlines.map(reach)))];
}

/** @param {Outline} outline @param {number[]} size */
export function toolDrawing(outline, [width, height]) {
  const drawing = shape("svg", {
    viewBox: `${-width / 2} 0 ${width} ${height}`,
    preserveAspectRatio: "xMidYMin",
    "aria-hidden": "true",
  });
  const tip = HOLDER_MM + reach(outline);
  for (const [name, side] of Object.entries(outline)) {
    const both = [...side, ...[...side].reverse().map(([radius, above]) => [-radius, above])];
    drawing.append(
      shape("polygon", { class: name, points: both.map(([x, above]) => `${x},${Math.max(tip - above, 0)}`).join(" ") }),
    );
  }
  return drawing;
}
