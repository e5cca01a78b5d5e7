// Each fault, warning and unfinished place of a job, as a link to its spot in the picture.

import { button, card, el, withCode } from "../dom.js";
import { IN_PLACE, apply, vector } from "../playback/frames.js";
import { count, sentence } from "../words.js";

/** @typedef {{tone: string, text: string, place: Place}} Entry */

/** A point of the part's file, as the last set-up has it. @param {number[]} at @param {JobReport} report @param {Scene} scene */
const inLastSetup = (at, report, scene) => ({
  setup: scene.setups.length - 1,
  at: apply(report.setups?.at(-1)?.part_to_work ?? IN_PLACE, at),
});

/**
 * The place that a message names by its set-up, its line or its coordinates.
 * @param {string} text
 * @param {JobReport | null} report
 * @param {Scene} scene
 * @param {Measures} measures
 * @returns {Place}
 */
function placeIn(text, report, scene, measures) {
  const setup = Math.min(Number(/set-up (\d+)/i.exec(text)?.[1] ?? 1), scene.setups.length) - 1;
  const line = Number(/\bline (\d+)/i.exec(text)?.[1]) || null;
  const [, x, y, z = "0", unit] = /X(-?[\d.]+) Y(-?[\d.]+)(?: Z(-?[\d.]+))?( mm)?/.exec(text) ?? [];
  if (!x) return { setup, line };
  const at = [x, y, z].map((number) => parseFloat(number) * (unit ? 1 : measures.scale));
  return report && text.includes("in the part's file") ? inLastSetup(at, report, scene) : { setup, line, at };
}

/** @param {JobReport} report @param {Scene} scene @param {Measures} measures @returns {Entry[]} */
function unfinished(report, scene, measures) {
  const said = (report.missing ?? []).map((text) => ({ text, place: placeIn(text, report, scene, measures) }));
  const holes = (report.holes ?? []).filter((hole) => !hole.made);
  // With several set-ups, what one cannot reach another may have finished.
  const unreached = (report.setups?.length ?? 1) > 1 ? [] : report.unreachable.regions;
  return [
    ...said.filter(({ place }) => place.at),
    ...holes.map(({ at, diameter_mm: diameter, how }) => ({
      text: `A ${measures.length(diameter)} hole: ${how}`,
      place: inLastSetup(at, report, scene),
    })),
    ...unreached.map(({ at, area_mm2: area, depth_mm: depth }) => ({
      text: `No tool finishes ${measures.area(area)} at ${measures.point(vector(at))}, where stock stays ${measures.length(depth)} tall`,
      place: { setup: 0, at: vector(at) },
    })),
  ].map((entry) => ({ tone: "caution", ...entry }));
}

/** @param {JobReport | null} report @param {Scene} scene @param {Measures} measures @returns {Entry[]} */
function entries(report, scene, measures) {
  const marks = scene.setups.flatMap((setup, index) =>
    setup.marks.map(({ severity, message, line }) => ({
      tone: severity === "error" ? "rejected" : "caution",
      // What is said of the whole program is filed under its first line.
      text: line > 1 ? `Line ${count(line)}: ${message}` : message,
      place: { ...placeIn(message, null, scene, measures), setup: index, line: line > 1 ? line : null },
    })),
  );
  marks.sort((one, other) => Number(other.tone === "rejected") - Number(one.tone === "rejected"));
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
    place: placeIn(text, report, scene, measures),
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
