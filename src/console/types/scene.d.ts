// A scene, as pipeline/scene packs it, and the layers that are drawn from it.

/** Three rows of a rotation and a shift. */
type Rows = number[][];
/** Each is a list of a radius and a height above the tip. */
interface Outline {
  cutter: number[][];
  shank: number[][];
  holder: number[][];
}
interface Shell {
  vertices: Float32Array;
  triangles: Uint32Array;
}
interface Blank extends Box {
  round_axis: number | null;
}

interface Path {
  points: Float32Array;
  seconds: Float32Array;
  lines: Uint32Array;
  tools: Uint8Array;
  /** 0 for a rapid. */
  feeds: Float32Array;
  /** Percent of the tool's rated removal. */
  loads: Uint8Array;
}

interface Cut {
  origin: { x: number; y: number };
  step_mm: number;
  columns: number;
  rows: number;
  bottom_mm: number;
  level_mm: number;
  frame_points: Uint32Array;
  frame_ends: Uint32Array;
  nodes: Uint32Array;
  drops: Uint16Array;
  bands: Uint16Array | null;
}

interface Setup {
  program: string | null;
  /** From the frame of the first set-up, which the blank and the part are in. */
  placement: Rows;
  jaws: Box[];
  keep_out: Box[];
  seconds: number;
  path: Path | null;
  cut: Cut | null;
  operations: { name: string; tool: number; point: number }[];
  marks: { severity: string; message: string; line: number }[];
}

interface Scene {
  bounds: Box;
  blank: Blank | null;
  part: Shell | null;
  part_size: Point | null;
  bands_mm: number[];
  shows_gouges: boolean;
  tools: { number: number; label: string; colour: string | null; outline: Outline }[];
  /** Of earlier jobs, which have cut the stock that this one begins with. */
  past: Setup[];
  setups: Setup[];
  notes: string[];
  refusal: string | null;
}

/** Somewhere to go in the picture. `setup` counts from 0, and `at` is in its frame. */
interface Place {
  setup: number;
  line?: number | null;
  at?: number[] | null;
}
interface Look {
  stock: string;
  path: string;
  colour: string;
}
interface Sight {
  rows: Rows;
  lamp: number[];
  toEye: number[];
}

interface Drawn {
  points: Float32Array;
  place: Rows;
  opacity?: number;
}
interface PlacedStock {
  stock: import("../assets/playback/stock.js").Stock;
  place: Rows;
}
interface SolidLayer extends Drawn {
  kind: "solid";
  colour: string;
}
interface LinesLayer extends Drawn {
  kind: "lines";
  colour: string;
  lift?: number;
}
interface PathLayer extends Drawn {
  kind: "path";
  colours: Uint8Array;
  first: number;
  last: number;
  lift: number;
}
interface StockLayer extends Drawn {
  kind: "stock";
  blank: Blank;
  cuts: PlacedStock[];
  showsLeft: boolean;
}
type Layer = SolidLayer | LinesLayer | PathLayer | StockLayer;
type Painter = (layers: Layer[], sight: Sight) => void;
