import { element } from "./dom.ts";
import { formatTime } from "./selection.ts";

/** Milliseconds for the whole run, unless that would leave one frame on show for longer than `LONGEST_FRAME`. */
const DURATION = 5000;
const LONGEST_FRAME = 400;

/** A time slider with a play button. It starts at the stop `first`. */
export function player(
  times: readonly number[],
  onChange: () => void,
  first = times.length - 1,
): { root: HTMLElement; time: () => number } {
  const last = times.length - 1;
  const slider = element("input");
  Object.assign(slider, { type: "range", min: "0", max: String(last), value: String(first), ariaLabel: "Time" });
  const button = element("button", "", "Play");
  const stamp = element("output", "", formatTime(times[first], times));
  const time = (): number => times[slider.valueAsNumber];
  let timer: number | undefined;

  const show = (): void => {
    stamp.textContent = formatTime(time(), times);
    onChange();
  };
  const pause = (): void => {
    clearTimeout(timer);
    timer = undefined;
    button.textContent = "Play";
  };
  const advance = (): void => {
    slider.valueAsNumber = (slider.valueAsNumber + 1) % times.length;
    if (slider.valueAsNumber === last) pause();
    else timer = window.setTimeout(advance, Math.min(LONGEST_FRAME, DURATION / last));
    show();
  };
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button.addEventListener("click", () => {
    if (timer !== undefined) return pause();
    button.textContent = "Pause";
    advance();
  });
  return { root: element("div", "player", button, slider, stamp), time };
}
