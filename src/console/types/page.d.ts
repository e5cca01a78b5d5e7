/** The element that `p.note` makes. */
type ElementOf<Kind extends string> = Kind extends `${infer Tag}.${string}`
  ? ElementOf<Tag>
  : Kind extends keyof HTMLElementTagNameMap
    ? HTMLElementTagNameMap[Kind]
    : HTMLElement;

type Child = Node | string | number | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | null | undefined>;
type Measures = ReturnType<typeof import("../assets/units.js").measuresIn>;

/** Fills `root`, and gives what keeps it up to date. `signal` tells that the operator has left. */
type Page = (root: HTMLElement, context: PageContext) => (status: Status) => void | Promise<void>;
interface PageContext {
  id: number;
  measures: Measures;
  signal: AbortSignal;
}
