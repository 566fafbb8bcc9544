// The WebSocket, and the banners that say when it cannot be believed.
import { setServerTime } from "./clock";
import { need, post } from "./page";
import { eachSecond, every } from "./ticks";

export interface Place {
  code: string;
  name: string;
  town: string;
  lat: number;
  lon: number;
}
export interface Mark {
  link: string;
  alarm: string;
  state: string;
  reason: string;
  mode: string;
  armed: boolean;
  signal?: string;
  heard?: boolean;
}
export interface Marks extends Mark {
  codes: string[];
}
export interface OrderNews {
  id: number;
  state: string;
  counts: Record<string, number>;
}

interface Messages {
  snapshot: { jurisdiction: string; link: boolean; stations: Place[]; marks: Marks[]; orders: OrderNews[] };
  stations: { marks: Marks[] };
  order: OrderNews;
  changed: { topics: string[] };
  heartbeat: { at: string; link: boolean; database: boolean; locked: boolean };
}

const SILENCE_MS = 6000; // three heartbeats
const KEEP_WATCH_MS = 5 * 60_000;

export class Feed {
  private readonly listeners = new EventTarget();
  private socket?: WebSocket;
  private heardAt = performance.now();
  private triedAt = 0;
  private currentAt = performance.now();

  constructor() {
    this.on("snapshot", () => (this.currentAt = performance.now()));
    this.on("snapshot", ({ link }) => (need("#no-link").hidden = link));
    this.on("snapshot", ({ jurisdiction }) => followJurisdiction(jurisdiction));
    this.on("heartbeat", ({ at, link, database, locked }) => {
      setServerTime(at);
      if (database) this.currentAt = performance.now();
      need("#no-link").hidden = link || !database;
      need("#no-database").hidden = database;
      need("#database-away").hidden = locked;
      need("#database-locked").hidden = !locked;
    });
    this.connect();
    eachSecond(() => this.check());
    every(KEEP_WATCH_MS, keepWatch);
    void keepWatch();
  }

  /** Milliseconds since the server last said that what the page shows is current. */
  get blindFor(): number {
    return performance.now() - this.currentAt;
  }

  on<T extends keyof Messages>(type: T, act: (message: Messages[T]) => void): void {
    this.listeners.addEventListener(type, (event) => act((event as CustomEvent).detail));
  }

  private connect(): void {
    this.socket?.close();
    const socket = new WebSocket(`${location.origin.replace("http", "ws")}/ws/status`);
    let expected: number | undefined;
    this.socket = socket;
    this.triedAt = performance.now();
    socket.onclose = () => void (socket === this.socket && keepWatch());
    socket.onmessage = ({ data }) => {
      if (socket !== this.socket) return;
      const message = JSON.parse(data);
      if (expected !== undefined && message.seq !== expected) return this.connect(); // a gap
      expected = message.seq + 1;
      this.heardAt = performance.now();
      need("#stale").hidden = true;
      this.listeners.dispatchEvent(new CustomEvent(message.type, { detail: message }));
    };
  }

  private check(): void {
    const now = performance.now();
    const closed = this.socket?.readyState === WebSocket.CLOSED;
    const silent = now - this.heardAt > SILENCE_MS;
    if (closed || silent) need("#stale").hidden = false;
    if (closed || (silent && now - this.triedAt > SILENCE_MS)) this.connect();
  }
}

/** Loads the page again if it was made for another jurisdiction. A reload could send a form twice. */
function followJurisdiction(jurisdiction: string): void {
  const shown = document.body.dataset.jurisdiction;
  if (shown !== undefined && shown !== jurisdiction) location.replace(location.pathname + location.search);
}

/** Renews the session; and where it has ended, goes to the sign-in page. */
async function keepWatch(): Promise<void> {
  const response = await post(document.body.dataset.keepWatch ?? "").catch(() => undefined);
  if (response?.status === 401) location.reload();
}
