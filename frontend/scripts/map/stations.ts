// All stations on one canvas: thousands of markers would be too slow to change at once.
import L from "leaflet";
import { onNewTheme } from "../colours";
import { pageScale } from "../page";
import type { Marks, Place } from "../feed";
import { SYMBOLS, type SymbolName, sprite, symbolFor } from "./symbols";

const REACH = 12; // pixels within which a click finds a station

export interface Dot extends Place {
  x: number;
  y: number;
  symbol: SymbolName;
  armed?: boolean;
}

export class StationLayer {
  readonly dots = new Map<string, Dot>();
  private chosen = new Set<string>();
  private readonly canvas: HTMLCanvasElement;
  private silent = new Set<string>();
  private frame = 0;
  /** Called with the symbols that are in view. */
  onDrawn: (symbols: Set<string>) => void = () => {};

  constructor(private readonly map: L.Map) {
    const pane = map.createPane("stations");
    pane.style.zIndex = "620"; // above the names, below the popups
    this.canvas = L.DomUtil.create("canvas", "stations", pane);
    map.on("move zoom resize", () => this.redraw());
    onNewTheme(() => this.redraw());
  }

  reset(places: Place[]): void {
    this.dots.clear();
    for (const place of places) {
      const { x, y } = this.map.project([place.lat, place.lon], 0);
      this.dots.set(place.code, { ...place, x, y, symbol: "unknown" });
    }
    this.redraw();
  }

  mark(groups: Marks[]): void {
    for (const group of groups) {
      const symbol = symbolFor(group);
      for (const code of group.codes) {
        const dot = this.dots.get(code);
        if (dot) [dot.symbol, dot.armed] = [symbol, group.armed];
      }
    }
    this.redraw();
  }

  choose(codes: string[]): void {
    this.chosen = new Set(codes);
    this.redraw();
  }

  /** Not heard where a warning stands, whatever has been sent to them since. */
  showSilent(codes: string[]): void {
    if (codes.length === this.silent.size && codes.every((code) => this.silent.has(code))) return;
    this.silent = new Set(codes);
    this.redraw();
  }

  symbolOf({ code, symbol }: Dot): SymbolName {
    return this.silent.has(code) && !["call", "urgent", "live"].includes(symbol) ? "failed" : symbol;
  }

  at(place: L.LatLng): Dot | undefined {
    const { x, y } = this.map.project(place, 0);
    let [nearest, reach] = [undefined as Dot | undefined, REACH / 2 ** this.map.getZoom()];
    for (const dot of this.dots.values()) {
      const distance = Math.hypot(dot.x - x, dot.y - y);
      if (distance < reach) [nearest, reach] = [dot, distance];
    }
    return nearest;
  }

  private redraw(): void {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
  }

  private draw(): void {
    const { map, canvas } = this;
    const [size, ratio, zoom] = [map.getSize(), devicePixelRatio, map.getZoom()];
    Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const [corner, scale] = [map.getPixelBounds().getTopLeft(), 2 ** zoom];
    const growth = pageScale() * Math.min(1.6, Math.max(0.6, (zoom - Math.log2(pageScale())) / 4 - 1.05));
    const pen = canvas.getContext("2d")!;
    const drawn: Record<string, number> = {};
    const inView = new Set<string>();
    for (const name of Object.keys(SYMBOLS) as SymbolName[]) {
      const image = sprite(name, ratio * growth);
      for (const dot of this.dots.values()) {
        if (name === "chosen" ? !(dot.armed || this.chosen.has(dot.code)) : this.symbolOf(dot) !== name) continue;
        drawn[name] = (drawn[name] ?? 0) + 1;
        const x = Math.round((dot.x * scale - corner.x) * ratio - image.width / 2);
        const y = Math.round((dot.y * scale - corner.y) * ratio - image.height / 2);
        if (x <= -image.width || y <= -image.height || x >= canvas.width || y >= canvas.height) continue;
        pen.drawImage(image, x, y);
        inView.add(name);
      }
    }
    map.getContainer().dataset.drawn = JSON.stringify(drawn);
    this.onDrawn(inView);
  }
}
