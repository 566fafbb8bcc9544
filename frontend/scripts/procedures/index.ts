import type { Page } from "../app";
import type { Feed } from "../feed";
import { need, onClick } from "../page";
import { startReplay } from "./replay";

const TAIWAN_OFFSET_MS = 8 * 3_600_000;

/** Not a live panel, which would open a feed on every page: it listens where there is one. */
function keepBannerFresh(banner: HTMLElement, feed: Feed): void {
  let latest = 0;
  const refresh = async () => {
    const asked = ++latest;
    const response = await fetch(banner.dataset.banner ?? "", { headers: { "HX-Request": "true" } });
    const answer = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = answer.getElementById(banner.id);
    if (fresh && asked === latest && fresh.innerHTML !== banner.innerHTML) banner.replaceChildren(...fresh.childNodes);
  };
  const tryRefresh = () => void refresh().catch(() => {}); // the feed's own banner tells of an outage
  feed.on("snapshot", tryRefresh);
  feed.on("changed", ({ topics }) => {
    if (topics.includes("drill") || (topics.includes("order") && banner.childElementCount)) tryRefresh();
  });
}

/** "Dialling now" and "Answered now" write the server's time, in Taiwan, into their field. */
function startTimeButtons(feed: Feed): void {
  let offset = Date.parse(document.body.dataset.now ?? "") - Date.now();
  feed.on("heartbeat", ({ at }) => (offset = Date.parse(at) - Date.now()));
  onClick("[data-stamps]", (button) => {
    const now = new Date(Date.now() + offset + TAIWAN_OFFSET_MS).toISOString().slice(0, 19);
    need<HTMLInputElement>(`[name=${button.dataset.stamps}]`, button.closest("form") ?? document).value = now;
  });
}

export function start({ feed }: Page): void {
  const banner = document.querySelector<HTMLElement>("[data-banner]");
  if (banner && feed) keepBannerFresh(banner, feed);
  const replay = document.querySelector<HTMLElement>("#replay");
  if (replay) startReplay(replay);
  if (feed) startTimeButtons(feed);
}
