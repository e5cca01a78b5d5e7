// Each fault, warning and unfinished place of a job, as a link to its spot in the picture.

import { button, card, el, withCode } from "../dom.js";
import { IN_PLACE, apply, vector } from "../playback/frames.js";
import { count, sentence } from "../words.js";

/** @typedef {{tone: string, text: string, place: Place}} Entry */

/**
 * The place that a message names by its set-up, its line or its coordinates.
 * @param {string} text
 * @param {Scene} scene
 * @param {Measures} measures
 * @returns {Place}
 */
function placeIn(text, scene, measures) {
  const setup = Math.min(Number(/set-up (\d+)/i.exec(text)?.[1] ?? 1), scene.setups.length) - 1;
  const line = Number(/\bline (\d+)/i.exec(text)?.[1]) || null;
  const point = /X(-?[\d.]+),? Y(-?[\d.]+)(?:,? Z(-?[\d.]+))?/.exec(text);
  return { setup, line, at: point && point.slice(1).map((number) => parseFloat(number ?? "0") * measures.scale) };
}

/** @param {JobReport} report @param {Scene} scene @param {Measures} measures @returns {Entry[]} */
function unfinished(report, scene, measures) {
  const last = scene.setups.length - 1;
  const inLast = (/** @type {number[]} */ at) => ({
    setup: last,
    at: apply(report.setups?.[last].part_to_work ?? IN_PLACE, at),
  });
  const holes = (report.holes ?? []).filter((hole) => !hole.made);
  // With several set-ups, what one cannot reach another may have finished.
  const unreached = last > 0 ? [] : report.unreachable.regions;
  return [
    ...holes.map((hole) => ({
      text: `A ${measures.length(hole.diameter_mm)} hole is not made: ${hole.how}`,
      place: inLast(hole.at),
    })),
    ...unreached.map(({ at, area_mm2: area, depth_mm: depth, longer_tool: longer }) => {
      const remedy = longer
        ? `; T${longer.tool_number} would reach some of it with ${measures.length(longer.stickout_mm)} out`
        : "";
      return {
        text: `No tool finishes ${measures.area(area)}, ${measures.length(depth)} tall${remedy}`,
        place: { setup: 0, at: vector(at) },
      };
    }),
  ].map((entry) => ({ tone: "caution", ...entry }));
}

/** @param {JobReport | null} report @param {Scene} scene @param {Measures} measures @returns {Entry[]} */
function entries(report, scene, measures) {
  const marks = scene.setups.flatMap((setup, index) =>
    setup.marks.map(({ severity, message, line }) => ({
      tone: severity === "error" ? "rejected" : "caution",
      text: `Line ${count(line)}: ${message}`,
      place: { ...placeIn(message, scene, measures), setup: index, line },
    })),
  );
  if (!report) return marks;
  // Planning stops at the set-up that fails.
  const faults = report.verification.faults.map(({ message, line, at }) => ({
    tone: "rejected",
    text: line ? `Line ${count(line)}: ${message}` : message,
    place: { setup: scene.setups.length - 1, line, at: at && vector(at) },
  }));
  const warnings = (report.warnings ?? []).map((text) => ({
    tone: "rejected",
    text,
    place: placeIn(text, scene, measures),
  }));
  return [
    ...faults,
    ...marks,
    ...warnings.filter(({ place }) => place.line || place.at),
    ...unfinished(report, scene, measures),
  ];
}

/** @param {JobReport | null} report @param {Scene} scene @param {Measures} measures @param {(place: Place) => void} goTo */
export function placesCard(report, scene, measures, goTo) {
  const links = entries(report, scene, measures).map(({ tone, text, place }) =>
    el(
      `li.${tone}`,
      button(el("span", withCode(sentence(text))), () => goTo(place)),
    ),
  );
  return links.length > 0 && card("Places to look at", el("ol.places", links));
}
