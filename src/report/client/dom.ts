/** Strings among the children become text nodes, so users' names are never read as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = document.createElement(tag);
  if (className) created.className = className;
  created.append(...children);
  return created;
}

export interface Control<Input> {
  label: HTMLLabelElement;
  input: Input;
}

export function menu(title: string, options: readonly string[], onChange: () => void): Control<HTMLSelectElement> {
  const input = element("select", "", ...options.map((option) => element("option", "", option)));
  input.addEventListener("change", onChange);
  return { label: element("label", "", title, input), input };
}

export function checkbox(title: string, onChange: () => void): Control<HTMLInputElement> {
  const input = element("input");
  input.type = "checkbox";
  input.addEventListener("change", onChange);
  return { label: element("label", "", input, title), input };
}

export function caption(title: string, detail = ""): HTMLElement {
  return element("figcaption", "", title, element("span", "", detail && ` ${detail}`));
}

export interface Stroke {
  colour: string;
  dashed: boolean;
}

export function legend(entries: readonly (Stroke & { label: string })[]): HTMLElement {
  const items = entries.map(({ label, colour, dashed }) => {
    const swatch = element("i");
    swatch.style.borderTopColor = colour;
    swatch.style.borderTopStyle = dashed ? "dashed" : "solid";
    return element("span", "", swatch, label);
  });
  return element("div", "legend", ...items);
}

/** As in the style sheet's `.figures`. */
const FIGURE_GAP = 16;

/** The width of each of `count` figures, in rows that are as full and as even as `narrowest` allows. */
export function figureWidth(available: number, count: number, narrowest: number, widest: number): number {
  const fitting = Math.max(1, Math.floor((available + FIGURE_GAP) / (narrowest + FIGURE_GAP)));
  const columns = Math.ceil(count / Math.ceil(count / fitting));
  return Math.min(widest, Math.floor((available + FIGURE_GAP) / columns) - FIGURE_GAP - 1);
}

/** Draws now, and again whenever the container's width changes. */
export function drawToFit(container: HTMLElement, draw: () => void): void {
  let width = container.clientWidth;
  draw();
  new ResizeObserver(() => {
    if (container.clientWidth === width) return;
    width = container.clientWidth;
    requestAnimationFrame(draw);
  }).observe(container);
}
