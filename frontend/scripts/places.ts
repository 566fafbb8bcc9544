// Keeps the children of a list where they are while others come and go.
//   data-places="pointer"  while the pointer is over the list
//   data-places="always"   for as long as they are there
import { all, onNewWidth } from "./page";
import { notePlaces, restWhatMoved } from "./steady";

const GAP_MS = 3000; // before a newcomer may take the place of one that has left

interface Place {
  id: string;
  height: number;
  leftAt?: number;
}

const lists = new WeakMap<HTMLElement, Place[]>();

function arrange(list: HTMLElement, holding: boolean): void {
  const now = performance.now();
  const children = new Map(all(":scope > [id]", list).map((child) => [child.id, child]));
  const heights = new Map([...children].map(([id, child]) => [id, child.getBoundingClientRect().height]));
  const places = holding ? (lists.get(list) ?? []) : [];
  const isFree = (place?: Place) => place?.leftAt !== undefined && now - place.leftAt > GAP_MS;
  for (const place of places) place.leftAt = children.has(place.id) ? undefined : (place.leftAt ?? now);
  while (places.length && !children.has(places.at(-1)!.id)) places.pop();
  for (const [id, height] of heights) {
    const own =
      places.find((place) => place.id === id) ?? places.find((place) => isFree(place) && place.height === height);
    // One that has shrunk keeps its room, as an incident does that ends under the pointer.
    if (own) Object.assign(own, { id, height: Math.max(height, own.height), leftAt: undefined });
    else places.push({ id, height });
  }
  const side = getComputedStyle(list).flexDirection === "column" ? "marginTop" : "marginBottom";
  let gap = 0;
  places.forEach(({ id, height }, order) => {
    const child = children.get(id);
    if (child) Object.assign(child.style, { order, [side]: `${gap}px` });
    gap = child ? height - (heights.get(id) ?? height) : gap + height;
  });
  lists.set(list, places);
}

export function keepPlaces(): void {
  for (const list of all("[data-places]")) {
    const inUse = matchMedia("(hover: hover)").matches && list.matches(":hover");
    arrange(list, list.dataset.places === "always" || inUse || list.querySelector("input:focus") !== null);
  }
}

export function startPlaces(): void {
  const tidy = ({ target }: Event) => {
    if (!(target instanceof Element && target.matches("[data-places]"))) return;
    requestAnimationFrame(() => {
      notePlaces();
      keepPlaces();
      restWhatMoved();
    });
  };
  document.addEventListener("pointerleave", tidy, true);
  onNewWidth(() => {
    for (const list of all("[data-places]")) arrange(list, false); // everything has moved anyway
    restWhatMoved();
  });
}
