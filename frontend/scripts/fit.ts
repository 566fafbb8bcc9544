// Words are never cut off, and a box that must keep its size still does.
//   data-fit      shorter wordings, longest first. The first that fits its line is shown
//   data-shrinks  its content is drawn smaller until it needs no scrolling, down to this scale.
//                 It starts from the scale in data-from, or else from 1
//   data-tightens it gets the class "tight-fit" where its content would overflow
import { all } from "./page";

const STEP = 0.04;
const wordings = new WeakMap<HTMLElement, string[]>();

const isTooWide = (box: HTMLElement) => box.scrollWidth > box.clientWidth;
const isTooTall = (box: HTMLElement) => box.scrollHeight > box.clientHeight;

function shorten(lines: HTMLElement[]): void {
  for (const line of lines) {
    const [text, known] = [line.textContent.trim(), wordings.get(line)];
    const shorter: string[] = JSON.parse(line.dataset.fit || "[]");
    const isOurs = shorter.includes(text) && known?.at(-1) === shorter.at(-1);
    wordings.set(line, isOurs && known ? known : [text, ...shorter]);
    line.classList.remove("wraps");
  }
  // All the lines take each step together, so that the page is laid out once for each.
  for (let step = 0, left = lines; left.length; step++) {
    for (const line of left) {
      const wording = wordings.get(line)?.[step];
      if (wording === undefined) line.classList.add("wraps");
      else if (line.textContent.trim() !== wording) line.textContent = wording;
    }
    left = left.filter((line) => !line.classList.contains("wraps") && isTooWide(line));
  }
}

function shrink(box: HTMLElement): void {
  const smallest = Number(box.dataset.shrinks);
  let scale = Number(box.dataset.from ?? 1);
  box.style.setProperty("--scale", String(scale));
  while ((isTooTall(box) || isTooWide(box)) && scale - STEP >= smallest - 0.001) {
    scale -= STEP;
    box.style.setProperty("--scale", String(scale));
  }
}

function tighten(box: HTMLElement): void {
  box.classList.remove("tight-fit");
  box.classList.toggle("tight-fit", isTooWide(box));
}

export function fitAll(): void {
  all("[data-tightens]").forEach(tighten);
  all("[data-shrinks]").forEach(shrink);
  shorten(all("[data-fit]"));
  document.dispatchEvent(new CustomEvent("fitted"));
}

export function startFitting(): void {
  fitAll();
  document.addEventListener("panel-shown", fitAll);
  addEventListener("resize", fitAll);
}
