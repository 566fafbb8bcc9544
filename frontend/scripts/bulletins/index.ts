import type { Page } from "../parts";
import { AlertLayer } from "./alerts";
import { Canvas } from "./canvas";
import { EpicentreLayer } from "./epicentres";
import { onNewTheme } from "../colours";
import { ZoneLayer } from "./zones";

/** The map follows the panels: whatever they list of zones and alerts, it draws. */
export function start({ liveMap }: Page): void {
  if (!liveMap) return;
  const canvas = new Canvas(liveMap.base);
  const layers = [new ZoneLayer(canvas), new AlertLayer(canvas), new EpicentreLayer(liveMap.base)];
  const show = () => layers.forEach((layer) => void layer.show());
  void liveMap.base.ready.then(() => {
    document.addEventListener("panel-shown", show);
    onNewTheme(show);
    show();
  });
}
