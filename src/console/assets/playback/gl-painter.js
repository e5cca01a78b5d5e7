// Draws layers with WebGL.

import { BACKGROUND, LEFT, PART, SAWN, channels } from "./colours.js";
import { inverse, then, vector } from "./frames.js";
import { Graphics } from "./gl.js";
import * as shaders from "./shaders.js";

/** Ends one strip of triangles and begins the next. */
const RESTART = 0xffffffff;
const NO_BANDS = new Uint16Array(4);

/** @param {Cut} cut */
const stripLength = ({ columns, rows }) => (rows - 1) * (2 * columns + 1);

/** @param {Cut} cut */
function strips(cut) {
  const indices = new Uint32Array(stripLength(cut));
  let next = 0;
  for (let row = 0; row + 1 < cut.rows; row++) {
    for (let node = row * cut.columns; node < (row + 1) * cut.columns; node++) {
      indices[next++] = node + cut.columns;
      indices[next++] = node;
    }
    indices[next++] = RESTART;
  }
  return indices;
}

/**
 * From a set-up's frame to its map's columns, rows and levels.
 * @param {Cut} cut
 */
const toNodes = ({ origin, step_mm: step, bottom_mm: bottom, level_mm: level }) => [
  [1 / step, 0, 0, -origin.x / step],
  [0, 1 / step, 0, -origin.y / step],
  [0, 0, 1 / level, -bottom / level],
];

/** @param {Cut} cut */
const fromNodes = ({ origin, step_mm: step, bottom_mm: bottom, level_mm: level }) => [
  [step, 0, 0, origin.x],
  [0, step, 0, origin.y],
  [0, 0, level, bottom],
];

/**
 * From the part's frame to one in which the box runs from -1 to 1.
 * @param {Box} box
 */
function toUnitBox({ min, max }) {
  const [low, high] = [vector(min), vector(max)];
  return [0, 1, 2].map((axis) => {
    const half = (high[axis] - low[axis]) / 2;
    return [...[0, 1, 2].map((other) => (other === axis ? 1 / half : 0)), -low[axis] / half - 1];
  });
}

/**
 * @param {WebGL2RenderingContext} gl
 * @returns {Painter}
 */
export function glPainter(gl) {
  const graphics = new Graphics(gl);
  gl.enable(gl.DEPTH_TEST);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
  const [red, green, blue] = channels(BACKGROUND);
  gl.clearColor(red, green, blue, 1);

  /** @param {string[]} sources @param {Sight} sight @param {Rows} place */
  function begin(sources, sight, place) {
    graphics.use(sources);
    graphics.setPlacements("view", sight.rows);
    graphics.setPlacements("place", place);
    gl.uniform3fv(graphics.uniform("lamp"), sight.lamp);
    gl.uniform3fv(graphics.uniform("toEye"), sight.toEye);
  }

  /** @param {Float32Array} points @param {string} colour */
  function triangles(points, colour, opacity = 1) {
    graphics.setPoints(points);
    gl.uniform4fv(graphics.uniform("colour"), [...channels(colour), opacity]);
    gl.drawArrays(gl.TRIANGLES, 0, points.length / 3);
  }

  /** @param {PlacedStock[]} others */
  function clipBy(others) {
    others.forEach(({ stock }, index) => graphics.setMap(2 + index, stock.levels, stock.cut, stock.applied));
    if (others.length)
      gl.uniform1iv(
        graphics.uniform("others"),
        others.map((_, index) => 2 + index),
      );
    graphics.setPlacements("toOthers", ...others.map(({ stock, place }) => then(inverse(place), toNodes(stock.cut))));
  }

  /** @param {StockLayer} layer @param {Sight} sight */
  function drawStock({ blank, points, place, cuts, showsLeft }, sight) {
    begin(shaders.blank(cuts.length), sight, place);
    clipBy(cuts);
    triangles(points, SAWN);
    for (const own of cuts) {
      const { cut, levels, applied } = own.stock;
      begin(shaders.cutSurface(cuts.length - 1), sight, then(fromNodes(cut), own.place));
      clipBy(cuts.filter((other) => other !== own));
      graphics.setMap(0, levels, cut, applied);
      graphics.setMap(1, cut.bands ?? NO_BANDS, cut.bands ? cut : { columns: 1, rows: 1 });
      gl.uniform1i(graphics.uniform("bands"), 1);
      graphics.setPlacements("toBlank", then(inverse(place), toUnitBox(blank)));
      gl.uniform3fv(
        graphics.uniform("roundness"),
        [0, 1, 2].map((axis) => Number((blank.round_axis ?? axis) !== axis)),
      );
      gl.uniform3fv(
        graphics.uniform("up"),
        own.place.map((row) => row[2]),
      );
      gl.uniform3fv(
        graphics.uniform("colours"),
        LEFT.flatMap((colour) => channels(showsLeft && cut.bands ? colour : PART)),
      );
      gl.uniform1f(graphics.uniform("levelsPerStep"), cut.step_mm / cut.level_mm);
      graphics.bind(gl.ELEMENT_ARRAY_BUFFER, cut, () => strips(cut));
      gl.drawElements(gl.TRIANGLE_STRIP, stripLength(cut), gl.UNSIGNED_INT, 0);
    }
  }

  /** @param {LinesLayer | PathLayer} layer @param {Sight} sight */
  function drawLines(layer, sight) {
    begin(shaders.LINES, sight, layer.place);
    graphics.setPoints(layer.points);
    gl.uniform1f(graphics.uniform("opacity"), layer.opacity ?? 1);
    gl.uniform1f(graphics.uniform("lift"), layer.lift ?? 0);
    if (layer.kind === "path") {
      graphics.setColours(layer.colours);
      gl.drawArrays(gl.LINE_STRIP, layer.first, layer.last - layer.first + 1);
    } else {
      gl.vertexAttrib4fv(1, [...channels(layer.colour), 1]);
      gl.drawArrays(gl.LINES, 0, layer.points.length / 3);
    }
  }

  return (layers, sight) => {
    gl.viewport(0, 0, gl.canvas.width, gl.canvas.height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    for (const layer of layers) {
      gl.depthMask(layer.kind === "stock" || (layer.kind === "solid" && layer.opacity === undefined));
      if (layer.kind === "stock") drawStock(layer, sight);
      else if (layer.kind !== "solid") drawLines(layer, sight);
      else {
        begin(shaders.SOLID, sight, layer.place);
        triangles(layer.points, layer.colour, layer.opacity);
      }
    }
  };
}
