// Decides when the limiter runs, and runs it.
import type { Heap } from "../../kernel/heap.ts";
import type { PointState } from "../../problem/diagnosis.ts";
import type { Corners } from "./corners.ts";
import { Detector, type Star } from "./detector.ts";
import { limit, noteBounds, noteTips } from "./limiter.ts";
import { type Group, nodesOf } from "./nodes.ts";
import type { Pair, Stage } from "./pair.ts";
import type { Scheme } from "./scheme.ts";
import type { Tallies } from "./tallies.ts";

export interface LimiterSettings {
  readonly limiter: "auto" | "on" | "off";
  readonly tvb: number;
}

/** What the limiter needs of the run. */
export interface Host {
  readonly scheme: Scheme;
  readonly tallies: Tallies;
  stage(body: (pair: Pair) => void): Stage;
  /** The means of the newest nodes. */
  states(): Iterable<PointState>;
}

export class Limiting {
  readonly detector: Detector;
  private readonly stages: Record<"noteTips" | "noteBounds" | "limit", Stage>;
  private readonly isForced: boolean;

  constructor(
    private readonly host: Host,
    heap: Heap,
    { limiter, tvb }: LimiterSettings,
  ) {
    this.isForced = limiter === "on";
    this.detector = new Detector(host.scheme, heap, () => host.states());
    this.stages = {
      noteTips: host.stage(noteTips),
      noteBounds: host.stage((pair) => noteBounds(pair, host.tallies)),
      limit: host.stage((pair) => limit(pair, { tvb, sparesResolved: !this.isForced })),
    };
  }

  get isActive(): boolean {
    return this.isForced || this.detector.isRough;
  }

  /** On the projected initial data. */
  begin(cells: readonly Group[], vertices: readonly Group[], corners: Corners): void {
    this.detector.begin(this.jumpsOf(cells, vertices), this.starsOf(vertices, corners));
    if (this.isActive) this.stages.limit(cells, { sizes: this.detector.sizes });
  }

  /** After a half step. A smooth solution is looked at once a step. */
  follow(newer: readonly Group[], older: readonly Group[]): void {
    if (!this.isActive && newer[0].isVertex) return;
    this.detector.review(this.jumpsOf(newer, older));
    if (this.isActive) this.stages.limit(newer, { sizes: this.detector.sizes });
  }

  private jumpsOf(newer: readonly Group[], older: readonly Group[]): number[] {
    this.stages.noteTips(newer);
    this.stages.noteBounds(older);
    return this.host.scheme.fields.map((field) => this.host.tallies.takeMaximum(`jump ${field}`));
  }

  private *starsOf(vertices: readonly Group[], { points, dimension }: Corners): Generator<Star> {
    const stride = dimension * 2 ** dimension;
    const pointAt = (start: number): number[] => [...points.subarray(start, start + dimension)];
    for (const { group, item } of nodesOf(vertices)) {
      const { cornerList, cornerCount, state } = group;
      yield {
        jumps: this.host.scheme.layout.state.jump.map((column) => state.get(item, column)),
        rays: () =>
          Array.from(cornerList.subarray(item * cornerCount, (item + 1) * cornerCount), (corner) => ({
            vertex: pointAt((corner + 1) * stride - dimension),
            centre: pointAt(corner * stride),
          })),
      };
    }
  }
}
