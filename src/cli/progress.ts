import { printable } from "../report/text.ts";

/** Short runs show nothing. */
const QUIET_MILLISECONDS = 500;
const REDRAW_MILLISECONDS = 100;
/** Where there is no terminal, such as in a log, progress is a line now and then. */
const LINE_MILLISECONDS = 5000;
const BAR_WIDTH = 24;

export interface ProgressStream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

export class Progress {
  private due: number;
  private label = "";
  private labelStarted = 0;
  private fraction = 0;
  private isDrawn = false;

  constructor(
    private readonly stream: ProgressStream,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.due = now() + (stream.isTTY ? QUIET_MILLISECONDS : LINE_MILLISECONDS);
  }

  /** A fraction of zero begins a run. Within a run the bar never moves back. */
  readonly update = (label: string, fraction: number): void => {
    const now = this.now();
    if (label !== this.label || (fraction === 0 && this.fraction === 1))
      [this.label, this.labelStarted, this.fraction] = [label, now, 0];
    this.fraction = Math.max(this.fraction, fraction);
    if (now < this.due) return;
    const { stream } = this;
    this.due = now + (stream.isTTY ? REDRAW_MILLISECONDS : LINE_MILLISECONDS);
    const status = `${Math.floor(100 * this.fraction)}%, ${((now - this.labelStarted) / 1000).toFixed(0)} s`;
    if (!stream.isTTY) {
      stream.write(`${printable(label)}: ${status}\n`);
      return;
    }
    const bar = "#".repeat(Math.round(BAR_WIDTH * this.fraction)).padEnd(BAR_WIDTH, "-");
    stream.write(`\r${`[${bar}] ${status}  ${printable(label)}`.slice(0, (stream.columns || 80) - 1)}\x1b[K`);
    this.isDrawn = true;
  };

  clear(): void {
    if (this.isDrawn) this.stream.write("\r\x1b[K");
    this.isDrawn = false;
  }
}
