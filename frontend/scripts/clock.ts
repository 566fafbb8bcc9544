// Taiwan time by the server's clock, whatever this computer believes.
import { all, need, onClick } from "./page";

const format = new Intl.DateTimeFormat("en-GB", { timeZone: "Asia/Taipei", timeStyle: "medium" });
const dateFormat = new Intl.DateTimeFormat(document.documentElement.lang === "en" ? "sv-SE" : "zh-TW-u-ca-roc", {
  timeZone: "Asia/Taipei",
  dateStyle: document.documentElement.lang === "en" ? "short" : "long",
});
let offset = 0;

export function setServerTime(iso: string): void {
  offset = Date.parse(iso) - performance.now();
}

/** As a time field takes it: 2026-07-30 13:19:05. */
export function stamp(): string {
  return new Date(performance.now() + offset).toLocaleString("sv-SE", { timeZone: "Asia/Taipei" });
}

/** Into the text that is there: a new node would have the page's styles worked out again. */
function write(element: HTMLElement, text: string): void {
  if (!(element.firstChild instanceof Text)) element.textContent = text;
  else if (element.firstChild.data !== text) element.firstChild.data = text;
}

export function showTimes(): void {
  const now = performance.now() + offset;
  for (const clock of all("[data-clock]")) write(clock, format.format(now));
  for (const date of all("[data-date]")) write(date, dateFormat.format(now));
  for (const countdown of all("[data-until]")) {
    const seconds = Math.max(0, Math.round((Date.parse(countdown.dataset.until ?? "") - now) / 1000));
    const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
    const parts = hours ? [hours, minutes, seconds % 60] : [minutes, seconds % 60];
    write(countdown, parts.map((part, at) => String(part).padStart(at ? 2 : 1, "0")).join(":"));
  }
}

export function startClock(): void {
  setServerTime(document.body.dataset.now || new Date().toISOString());
  showTimes();
  setInterval(showTimes, 500);
  onClick("[data-stamps]", (button) => {
    need<HTMLInputElement>(`[name=${button.dataset.stamps}]`, button.closest("form") ?? document).value = stamp();
  });
}
