// A scene that has no program yet: the part in its blank and its holding, in each set-up.

import { button, el, show } from "../dom.js";
import { sidesOf } from "../units.js";
import { vector } from "./frames.js";
import { Layers } from "./layers.js";
import { View } from "./view.js";

export class Still {
  view = new View();
  tabs = el("div.tabs");
  readout = el("p.readout");
  element = el("section.viewer", this.view.element);
  index = 0;

  /** @param {Measures} measures */
  constructor(measures) {
    this.measures = measures;
    this.view.element.append(this.tabs, this.readout);
  }

  /** @param {Scene} scene */
  show(scene, wanted = this.index, layers = new Layers(scene)) {
    const { setups, blank, part_size: size } = scene;
    const index = (this.index = Math.min(wanted, setups.length - 1));
    const tabs = setups.map((_, other) =>
      button(`Set-up ${other + 1}`, () => this.show(scene, other, layers), { "aria-pressed": String(other === index) }),
    );
    this.tabs.replaceChildren(...(tabs.length > 1 ? tabs : []));
    const { size: words } = this.measures;
    show(
      this.readout,
      size && el("span", `Part ${words(vector(size))}`),
      blank && el("span", `Blank ${words(sidesOf(blank))}`),
    );
    this.view.show(layers.at(index, 0, { stock: "part", path: "none", colour: "tool" }), layers.box(index));
  }
}
