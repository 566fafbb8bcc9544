// Each part starts only on pages that have its elements.
import { startAttention } from "./attention";
import { startButtons } from "./buttons";
import { startClock } from "./clock";
import { startComposer } from "./composer/composer";
import { Feed } from "./feed";
import { startLivePanels } from "./live";
import { startLiveMap } from "./map/live";
import { startPlacePicker } from "./map/place";

startClock();
startButtons();

if (document.querySelector("[data-live]")) {
  const feed = new Feed();
  startLivePanels(feed);
  startAttention();
  const map = document.querySelector<HTMLElement>("[data-map=live]");
  const liveMap = map && startLiveMap(map, feed);
  const composer = document.querySelector<HTMLFormElement>("#composer");
  if (composer && liveMap) startComposer(composer, liveMap);
}

const picker = document.querySelector<HTMLElement>("[data-map=pick]");
if (picker) startPlacePicker(picker);
