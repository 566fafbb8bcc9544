// An order played again on the map. The slider moves from change to change, not by the clock:
// all that matters may lie in the first second of ninety.
import L from "leaflet";
import type { Place } from "../feed";
import { BaseMap } from "../map/base";
import { StationLayer } from "../map/stations";
import { sprite, symbolFor } from "../map/symbols";
import { all, need } from "../page";

interface Replay {
  mode: string;
  stations: (Place & { history: [seconds: number, state: string][] })[];
}

const PLAY_MS = 8000;
const FRAME_MS = 80;

export function startReplay(section: HTMLElement): void {
  const { mode, stations }: Replay = JSON.parse(need("#replay-data").textContent);
  const base = new BaseMap(need(".map", section));
  const layer = new StationLayer(base.map);
  const [slider, button] = [need<HTMLInputElement>("input", section), need("button", section)];
  const key = all("[data-state]", section);
  const moments = [...new Set(stations.flatMap(({ history }) => history.map(([at]) => at)))].sort((a, b) => a - b);
  const mark = (state: string) => {
    const link = state === "skipped" ? "out_of_service" : "up";
    return { link, alarm: "", state, reason: "", mode, armed: false };
  };

  const show = () => {
    const seconds = moments[slider.valueAsNumber] ?? 0;
    const states = stations.map(({ history }) => history.findLast(([at]) => at <= seconds)?.[1]);
    for (const item of key) {
      const state = item.dataset.state ?? "";
      const codes = stations.filter((_, at) => states[at] === state).map(({ code }) => code);
      layer.mark([{ ...mark(state), codes }]);
      need("b", item).textContent = String(codes.length);
    }
    slider.ariaValueText = need("output", section).textContent = `+${seconds.toFixed(3)} s`;
  };

  let timer = 0;
  const pause = () => {
    clearInterval(timer);
    button.ariaPressed = "false";
  };
  const play = () => {
    if (slider.value === slider.max) slider.valueAsNumber = 0;
    const stride = Math.ceil((moments.length * FRAME_MS) / PLAY_MS);
    button.ariaPressed = "true";
    show();
    timer = setInterval(
      () => {
        slider.valueAsNumber += stride;
        show();
        if (slider.value === slider.max) pause();
      },
      (PLAY_MS * stride) / Math.max(moments.length, 16),
    );
  };

  for (const item of key) item.prepend(sprite(symbolFor(mark(item.dataset.state ?? "")), 3));
  slider.value = slider.max = String(moments.length - 1);
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  button.addEventListener("click", () => (button.ariaPressed === "true" ? pause() : play()));
  layer.reset(stations);
  show();
  const reach = L.latLngBounds(stations.map(({ lat, lon }) => [lat, lon]));
  void base.ready.then(() => base.map.fitBounds(reach, { padding: [30, 30], maxZoom: 11, animate: false }));
}
