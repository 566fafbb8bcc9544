// Keeps the map's labels off each other, off its controls and within its edges.
// A zone's or an epicentre's label is moved until it is free. A place's name is left out instead.
import type L from "leaflet";
import { all } from "../page";

const CONTROLS = ".map-tools > *, .legend, .map-layers, .leaflet-control";
const MOVED = ".epicentre > span, .zone-label > span";
const NAMES = ".place-name > span";
const ROOM = 3; // pixels between two

interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

const touches = (one: Box, other: Box) =>
  one.left < other.right + ROOM &&
  other.left < one.right + ROOM &&
  one.top < other.bottom + ROOM &&
  other.top < one.bottom + ROOM;

const isWithin = (box: Box, frame: Box) =>
  box.left >= frame.left && box.right <= frame.right && box.top >= frame.top && box.bottom <= frame.bottom;

const shifted = (box: Box, x: number, y: number): Box => ({
  left: box.left + x,
  right: box.right + x,
  top: box.top + y,
  bottom: box.bottom + y,
});

/** The smallest move that frees it: inwards from the edge, and then up or down. */
function wayOut(box: Box, frame: Box, taken: Box[]): [number, number] | undefined {
  const inwards = (low: number, high: number) => Math.max(0, low + ROOM) + Math.min(0, high - ROOM);
  const x = inwards(frame.left - box.left, frame.right - box.right);
  const y = inwards(frame.top - box.top, frame.bottom - box.bottom);
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  if (Math.abs(x) > 1.5 * width || Math.abs(y) > 2 * height) return undefined; // its place is out of view
  for (let step = 0; step * 3 <= 4 * height; step++) {
    const along = y + Math.ceil(step / 2) * 6 * (step % 2 ? 1 : -1);
    const moved = shifted(box, x, along);
    if (isWithin(moved, frame) && !taken.some((other) => touches(moved, other))) return [x, along];
  }
  return undefined;
}

function arrange(container: HTMLElement): void {
  const [moved, names] = [all(MOVED, container), all(NAMES, container)];
  for (const label of moved) label.style.transform = "";
  const frame = container.getBoundingClientRect();
  const controls = all(CONTROLS, container.parentElement ?? container).filter((each) => each.offsetWidth);
  const taken: Box[] = [...controls, ...all(".epicentre > i", container)].map((each) => each.getBoundingClientRect());
  // Everything is measured before anything is changed, so that the page is laid out once.
  const boxes = new Map([...moved, ...names].map((label) => [label, label.getBoundingClientRect()]));
  for (const [label, box] of boxes) {
    const isFree = isWithin(box, frame) && !taken.some((other) => touches(box, other));
    const move = moved.includes(label) ? wayOut(box, frame, taken) : isFree ? ([0, 0] as const) : undefined;
    label.style.visibility = move ? "inherit" : "hidden";
    if (!move) continue;
    taken.push(shifted(box, move[0], move[1]));
    if (move[0] || move[1]) label.style.transform = `translate(${move[0]}px, ${move[1]}px)`;
  }
}

export function keepLabelsApart(map: L.Map): void {
  const container = map.getContainer();
  let frame = 0;
  const soon = () => {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      arrange(container);
    });
  };
  map.on("moveend zoomend resize layeradd layerremove", soon);
  const sizes = new ResizeObserver(soon);
  for (const control of all(CONTROLS, container.parentElement ?? container)) sizes.observe(control);
}
