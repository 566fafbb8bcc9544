// The area being chosen, in the shape of the API's target.
import type { MultiPolygon, Polygon } from "geojson";

export const LISTS = ["zones", "counties", "towns", "groups", "stations", "villages"] as const;
export type List = (typeof LISTS)[number];

export interface Target extends Partial<Record<List, string[]>> {
  all?: boolean;
  polygon?: Polygon | MultiPolygon;
  circle?: { lat: number; lon: number; km: number };
  within?: string;
}

export class Choice {
  target: Target = {};

  constructor(
    /** The user's jurisdiction. */
    readonly area: string,
    private readonly changed: () => void,
  ) {}

  set(target: Target): void {
    const { within: _, ...rest } = target;
    // A zone or a drawing may cross a border; the review then says that it ends there.
    const crosses = this.area && (target.zones?.length || target.polygon || target.circle);
    this.target = crosses ? { ...rest, within: this.area } : rest;
    this.changed();
  }

  change(part: Target): void {
    this.set({ ...this.target, ...part });
  }

  add(other: Target): void {
    const both = LISTS.filter((list) => other[list]).map((list) => [
      list,
      [...new Set([...(this.target[list] ?? []), ...other[list]!])],
    ]);
    this.change({ ...other, ...Object.fromEntries(both) });
  }

  has(list: List, name: string): boolean {
    return this.target[list]?.includes(name) ?? false;
  }

  toggle(list: List, name: string): void {
    const others = (this.target[list] ?? []).filter((other) => other !== name);
    this.change({ [list]: this.has(list, name) ? others : [...others, name] });
  }

  addOwnArea(): void {
    const list = this.area.length > 5 ? "towns" : "counties";
    if (!this.area) this.change({ all: true });
    else if (!this.has(list, this.area)) this.toggle(list, this.area);
  }
}
