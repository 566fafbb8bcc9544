// A button that has just come under the pointer was not what the click was meant for.
// So one marked `data-steady` rests for a moment whenever it appears, moves or changes its words.
import { all } from "./page";

const REST_MS = 500;
const UNDER_POINTER_MS = 1500; // a finger gives no warning, so on a touch screen it is always this

interface Seen {
  place: string;
  until: number;
}

const seen = new WeakMap<Element, Seen>();
let pointer = { x: -1, y: -1 };

function placeOf(button: HTMLElement): string {
  const { x, y } = button.getBoundingClientRect();
  return `${Math.round(x + scrollX)} ${Math.round(y + scrollY)} ${button.textContent.trim()} ${button.dataset.also}`;
}

function restFor(button: HTMLElement): number {
  const { left, right, top, bottom } = button.getBoundingClientRect();
  const under = pointer.x >= left && pointer.x <= right && pointer.y >= top && pointer.y <= bottom;
  return under || matchMedia("(pointer: coarse)").matches ? UNDER_POINTER_MS : REST_MS;
}

/** Before the page changes itself: what the user has scrolled has not moved by itself. */
export function notePlaces(): void {
  for (const button of all("[data-steady]")) {
    const known = seen.get(button);
    if (known) known.place = placeOf(button);
  }
}

export function restWhatMoved(): void {
  const now = performance.now();
  const buttons = all<HTMLButtonElement>("[data-steady]");
  for (const button of buttons) {
    const place = placeOf(button);
    if (seen.get(button)?.place === place || document.activeElement === button) continue;
    const [rest, own] = [restFor(button), { place, until: Infinity }];
    seen.set(button, Object.assign(own, { until: now + rest }));
    setTimeout(() => seen.get(button) === own && "steady" in button.dataset && (button.disabled = false), rest + 5);
  }
  for (const button of buttons) if ((seen.get(button)?.until ?? 0) > now) button.disabled = true;
}

export function startSteadying(): void {
  document.addEventListener("pointermove", ({ clientX, clientY }) => (pointer = { x: clientX, y: clientY }));
}
