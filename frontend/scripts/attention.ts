// Calls the dispatcher.
//   data-alarm   sounds for as long as it is there, with a notification for each value
//   data-chime   sounds once, when it appears; in a hidden tab `data-notify` raises a notification
//   data-title   begins the tab's title
import type { Feed } from "./feed";
import { all } from "./page";
import { reportPresence } from "./presence";
import { Sounds } from "./sounds";
import { eachSecond } from "./ticks";

const BLIND_MS = 60_000; // without server or database, after which the page itself raises the alarm

const words = (element: Element) => element.textContent.replace(/\s+/g, " ").trim();

class Attention {
  private readonly title = document.title;
  private readonly chimed = new WeakSet<Element>();
  private readonly notices = new Map<string, Notification | undefined>();
  private isBlind = false;
  // Nothing can be acknowledged while the page is blind, so then any click ends the sound.
  private isHushed = false;

  constructor(private readonly sounds?: Sounds) {}

  setBlind(isBlind: boolean): void {
    if (isBlind === this.isBlind) return;
    [this.isBlind, this.isHushed] = [isBlind, false];
    this.refresh();
  }

  hush(): void {
    if (!this.isBlind) return;
    this.isHushed = true;
    this.refresh();
  }

  refresh(): void {
    const alarms = new Map(all("[data-alarm]").map((element) => [element.dataset.alarm ?? "", words(element)]));
    const blind = this.isBlind ? document.getElementById("urgent")?.dataset.blind : undefined;
    if (blind) alarms.set("blind", blind);
    document.title = [...(blind ? [`◆ ${blind}`] : []), ...all("[data-title]").map(words), this.title].join(" · ");
    this.sounds?.setAlarm(alarms.size > 0 && !this.isHushed);
    this.keepNotices(alarms);
    this.chimeForNews();
  }

  /** Also in a tab that is not hidden: its window may lie behind another. */
  private keepNotices(alarms: Map<string, string>): void {
    for (const [tag, notice] of this.notices) {
      if (alarms.has(tag)) continue;
      notice?.close();
      this.notices.delete(tag);
    }
    for (const [tag, text] of alarms) if (!this.notices.has(tag)) this.notices.set(tag, notify("AlertNet", text, tag));
  }

  private chimeForNews(): void {
    const fresh = all("[data-chime]").filter((element) => !this.chimed.has(element));
    for (const element of fresh) {
      this.chimed.add(element);
      if (element.dataset.notify && document.hidden) notify(element.dataset.notify, words(element), element.id);
    }
    if (fresh.length) this.sounds?.chime();
  }
}

export function startAttention(feed: Feed): void {
  const sounds = startSounds();
  const attention = new Attention(sounds);
  askToNotify();
  document.addEventListener("panel-shown", () => attention.refresh());
  document.addEventListener("click", () => attention.hush());
  eachSecond(() => attention.setBlind(feed.blindFor > BLIND_MS));
  if (sounds) reportPresence(feed, sounds);
}

/** Only a dispatcher's pages make any. While the browser keeps them mute, a button says so. */
function startSounds(): Sounds | undefined {
  const hint = document.querySelector<HTMLElement>("#sound-off");
  if (!hint) return undefined;
  const sounds = new Sounds();
  const showHint = () => (hint.hidden = sounds.isOn);
  sounds.audio.addEventListener("statechange", showHint);
  setTimeout(showHint, 300);
  for (const name of ["click", "keydown"]) document.addEventListener(name, () => void sounds.audio.resume());
  return sounds;
}

/** Browsers offer notifications only over https or on the machine itself. */
const permission = () => ("Notification" in window ? Notification.permission : "denied");

function askToNotify(): void {
  const button = document.querySelector<HTMLElement>("#allow-notices");
  if (!button) return;
  const show = () => (button.hidden = permission() !== "default");
  button.onclick = () => void Notification.requestPermission().then(show);
  show();
}

function notify(title: string, body: string, tag: string): Notification | undefined {
  if (permission() !== "granted") return undefined;
  try {
    const notice = new Notification(title, { body, tag, requireInteraction: true });
    notice.onclick = () => {
      window.focus();
      notice.close();
    };
    return notice;
  } catch {
    return undefined; // Android lets only a service worker make one
  }
}
