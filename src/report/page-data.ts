import type { Run } from "../study/results.ts";
import type { Layer } from "./layers.ts";

/** Samples at one time, with the first axis fastest. Lists follow `FieldsData.names`; null where there is no data. */
export interface Frame {
  /** Only every so-manyth position on each axis is sampled. */
  stride: number;
  values: (Layer | null)[];
  /** Computed minus exact. */
  errors: (Layer | null)[];
}

/** One method's solution, or the exact one, through time. */
export interface Track {
  label: string;
  exact: boolean;
  times: number[];
  frames: Frame[];
}

export interface Axis {
  name: string;
  /** Ascending, from one side of the domain to the other. */
  positions: number[];
}

/** Samples on a line or a plane. */
export interface Sheet {
  /** Where the sheet lies, such as "z = 0.5"; empty if it fills the domain. */
  place: string;
  axes: Axis[];
  /** The methods in order, then the exact solution if there is one. */
  tracks: Track[];
}

/** Which pixels lie in the domain, with rows from the bottom up. */
export interface Mask {
  width: number;
  height: number;
  /** The pixel numbers at which outside turns to inside or back. */
  toggles: Layer;
}

/** Mesh edges have integer coordinates from zero to this, across the picture. */
export const EDGE_SCALE = 8191;

export interface Plane extends Sheet {
  mask: Mask;
  /** For each method, the x and then the y of both ends of each mesh edge; null if there are too many to see. */
  edges: ([Layer, Layer] | null)[];
}

export interface FieldsData {
  names: string[];
  /** The stops of the slider. */
  times: number[];
  /** None in 1D. */
  planes: Plane[];
  /** One along each axis. */
  cuts: Sheet[];
}

/** The goal that steers, on one mesh. Errors are exact minus computed. */
export interface GoalLevel extends Pick<Run, "estimate" | "corrected" | "effectivity" | "indicator"> {
  value: number;
  error?: number;
  correctedError?: number;
  primal?: number;
  adjoint?: number;
}

export interface StudyLevel {
  /** Cell size or time step. */
  size: number;
  unknowns: number;
  seconds: number;
  /** By name, then by norm. */
  errors: (number | null)[][];
  /** Observed between the level before and this one, in the same layout. */
  orders: (number | null)[][];
  goals: (number | null)[];
  estimate?: number;
  goal?: GoalLevel;
}

export interface StudyData {
  sizeLabel: string;
  names: string[];
  norms: string[];
  goals: string[];
  methods: { label: string; levels: StudyLevel[] }[];
}

/** What is constant in each cell. */
export interface CellShades {
  /** Decimal logarithms of the moduli. */
  indicators: Layer;
  /** One where the indicator is negative, else zero; null if none is. */
  signs: Layer | null;
}

/** The outlines of cells, with the corners of one after those of another, in units of `EDGE_SCALE`. */
export interface Polygons extends CellShades {
  cornerCounts: Layer;
  xs: Layer;
  ys: Layer;
}

/** An adapted mesh in one plane at one time. All layers but those of `polygons` are samples on the plane's lattice. */
export interface MeshFrame extends CellShades {
  cellCount: number;
  /** By name, and then the adjoints. */
  values: Layer[];
  polygons: Polygons;
  /** One where cells were too many and too small to be among `polygons`, else zero; null if there are none. */
  omitted: Layer | null;
}

export interface MeshPlane extends Pick<Sheet, "place" | "axes"> {
  /** Null for the x-t plane, which the mesh fills. */
  mask: Mask | null;
  frames: MeshFrame[];
}

export interface MeshPictures {
  kind: "pictures";
  names: string[];
  /** The fields whose adjoint is shown. */
  adjoints: string[];
  /** Whether the indicators add up as they are, signs and all, and not by their squares. */
  areShares: boolean;
  /** Whether this is the x-t plane, with one row of cells for each step. */
  showsSteps: boolean;
  /** Whether each frame, or each row of cells, is the mesh of one block of time. */
  showsBlocks?: boolean;
  /** Of the solution on a spatial mesh, such as "t = 1"; else empty. */
  endTime: string;
  /** One for each frame; none if the mesh is not sliced in time. */
  times: number[];
  planes: MeshPlane[];
}

/** Cells on a line or steps in time, in order. */
export interface Intervals {
  centres: number[];
  sizes: number[];
  indicators: number[];
}

export interface MeshProfile extends Intervals {
  kind: "profile";
  adjoint?: { xs: number[]; curves: { field: string; values: number[] }[] };
}

export interface AdaptationData {
  tolerance?: number;
  /** The one that steers. */
  goal?: string;
  /** A sentence on what the cells' indicators are. */
  onIndicators: string;
  mesh: MeshPictures | MeshProfile;
  steps?: Intervals;
}

/** A goal, or one name at a probe, over time. */
export interface HistoryChart {
  title: string;
  /** Of what a probe reads. */
  name?: string;
  /** One for each method. */
  curves: { label: string; times: number[]; values: number[] }[];
}

/** All that the page's script draws. Users' names appear as values only, never as keys. */
export interface PageData {
  fields: FieldsData;
  histories: HistoryChart[];
  study?: StudyData;
  adaptation?: AdaptationData;
}

export function everyNth(positions: readonly number[], stride: number): number[] {
  return positions.filter((_, index) => index % stride === 0);
}
