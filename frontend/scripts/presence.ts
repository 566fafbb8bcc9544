// Tells the server that this page is open and connected, and whether it could make a sound.
import type { Feed } from "./feed";
import type { Sounds } from "./sounds";
import { every } from "./ticks";

const REPORT_MS = 15_000;
const CONNECTED_MS = 10_000; // a page that has been blind for longer would miss a duty

export function reportPresence(feed: Feed, sounds: Sounds): void {
  const address = document.querySelector<HTMLElement>("[data-report-screen]")?.dataset.reportScreen;
  if (!address) return;
  const screen = crypto.getRandomValues(new BigUint64Array(1)).join("").padStart(20, "0");
  const tell = (state: string) => {
    const headers = { "X-CSRFToken": document.body.dataset.csrf ?? "", "HX-Request": "true" };
    const body = new URLSearchParams({ screen, state });
    fetch(address, { method: "POST", headers, body, keepalive: true }).catch(() => {}); // it lapses by itself
  };
  const report = () => feed.blindFor < CONNECTED_MS && tell(sounds.isOn ? "sound" : "mute");
  feed.on("snapshot", report);
  every(REPORT_MS, report);
  sounds.audio.addEventListener("statechange", report);
  addEventListener("pagehide", () => tell("closed"));
}
