// What the routes answer, as far as the page reads it. Lengths are in mm.

interface Point {
  x: number;
  y: number;
  z: number;
}
interface Box {
  min: Point;
  max: Point;
}
interface Done {
  id: number;
  message: string;
}
/** The keys of a job file, or of a tool in the crib file. */
type Keys = Record<string, any>;

interface Status {
  headline: string;
  units: string;
  link: { state: string; detail: string };
  troubles: string[];
  queue: Job[];
  awaits_reset: number | null;
  left_alone: { name: string; reason: string }[];
  control?: { answers: boolean; detail: string; activity: string | null; program: number | null } | null;
}

interface Job {
  id: number;
  name: string;
  state: string;
  kind: "mesh" | "program";
  created_ms: number;
  changed_ms: number;
  place: number | null;
  summary: { seconds: number; tools: number[] } | null;
  progress: { stage: string; done: number; seconds_left: number | null } | null;
  sent_line: number | null;
  restart_line: number | null;
  reason: string | null;
  files: string[];
  /** Changes with the contents of the files. */
  files_hash: string;
  actions: string[];
  warnings: string[];
  held_because: string[];
  next_step: string | null;
  unfinished: string[];
  /** The program that is next, or being sent. Both count from 1. */
  run: { setup: number; piece: number } | null;
  /** The one that `sent_line` counts in. */
  sent_run: { setup: number; piece: number } | null;
  setups: { tools: number[] }[];
  quantity: number;
  earlier_seconds: number | null;
  outbox_file?: string | null;
  runs?: {
    setup: number;
    piece: number;
    state: string;
    began_ms: number;
    seconds: number | null;
    estimated_seconds: number | null;
  }[];
}

interface JobPage {
  job: Job;
  log: { at_ms: number; text: string }[];
  suggested_restart_line: number | null;
}

interface ToolDetails {
  number: number;
  /** Such as `T29 M6x1 tap`. */
  label: string;
  colour: string;
  shape: string;
  diameter_mm: number;
  corner_radius_mm: number;
  stickout_mm: number | null;
  seconds: number;
  seconds_by_role: Record<string, number>;
}

interface Unreachable {
  regions: {
    at: Point;
    area_mm2: number;
    depth_mm: number;
    longer_tool: { tool_number: number; stickout_mm: number } | null;
  }[];
}

interface Trial {
  tools: number[];
  seconds: number | null;
  planned: boolean;
  added?: number | null;
  removed?: number | null;
}

/** `report.json`. The optional fields are missing from the reports of older jobs. */
interface JobReport {
  seconds: number;
  tool_change_seconds: number;
  link_wait_seconds: number;
  tolerance_mm: number;
  origin: string;
  stock: Box;
  keep_out: Box[];
  tool_details: ToolDetails[];
  search: { start: Trial; trials: Trial[] }[];
  verification: { faults: { message: string; line: number | null; at: Point | null }[] };
  unreachable: Unreachable;
  notes: string[];
  warnings?: string[];
  missing?: string[];
  blank_in_words?: string;
  handling_seconds?: number;
  finished_share?: number | null;
  setups?: {
    part_to_work: Rows;
    holding: string;
    zero: string;
    turn: string;
    seconds: number;
    tools: number[];
    unreachable: Unreachable;
  }[];
  operations?: { setup: number; number: number; name: string; region: string; tool: number; first_line: number }[];
  holes?: { at: number[]; diameter_mm: number; made: boolean; how: string }[];
}

/** What a job's settings are read against. */
interface Choices {
  /** The units of a job file that names none. */
  default_units: string;
  materials: string[];
}

interface CribTool {
  keys: Keys;
  outline: Outline | null;
  /** Those that wait and use it. */
  jobs: { id: number; name: string }[];
}

interface Crib {
  file: string;
  units: string;
  pockets: number;
  /** Changes with the file. */
  version: string;
  trouble: string | null;
  tools: CribTool[];
}
