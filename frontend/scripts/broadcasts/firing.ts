// Fire also approves the phone message that is on the screen at that moment, and says so while it
// would. It does that in a request of its own, after the sirens' has succeeded, so nothing here can
// hold a siren up. If that request fails, the order's card shows the message as waiting, with its own button.
import { all, post } from "../page";

/** The sheet may be showing something else, and on a small screen the words may be scrolled away. */
function isInView(marker: HTMLElement): boolean {
  const words = all(".words", marker.parentElement ?? marker);
  const sheet = marker.closest("#sheet")?.getBoundingClientRect();
  const fire = marker.closest("#sheet") && document.getElementById("slots")?.getBoundingClientRect();
  const top = Math.max(0, sheet?.top ?? 0);
  const bottom = Math.min(innerHeight, sheet?.bottom ?? Infinity, fire?.top ?? Infinity);
  const boxes = words.map((text) => text.getBoundingClientRect());
  return boxes.every((box) => box.height > 0 && box.top >= top && box.bottom <= bottom + 1);
}

function sayWhatFireDoes(): void {
  for (const marker of all("[data-with]")) {
    const button = document.getElementById(marker.dataset.with ?? "")?.querySelector<HTMLElement>(".fire");
    const goes = isInView(marker);
    marker.toggleAttribute("data-out-of-view", !goes);
    if (button) button.dataset.also = goes ? marker.dataset.goes : marker.dataset.stays;
  }
}

export function startApprovalByFiring(): void {
  document.addEventListener("fitted", sayWhatFireDoes);
  document.addEventListener("scroll", sayWhatFireDoes, { capture: true, passive: true });
  sayWhatFireDoes();
  document.body.addEventListener("htmx:beforeSend", (event) => {
    const { elt, xhr } = (event as CustomEvent<{ elt: HTMLElement; xhr: XMLHttpRequest }>).detail;
    const shown = document.querySelector<HTMLElement>(`[data-with="${CSS.escape(elt.id)}"]`);
    const { url, digest } = shown?.dataset ?? {};
    // It goes by what the button said, and not by where the words are now.
    if (!shown || !url || !digest || "outOfView" in shown.dataset) return;
    const body = new FormData();
    body.set("digest", digest);
    xhr.addEventListener("load", () => {
      if (xhr.status === 204) post(url, body).catch(() => {});
    });
  });
}
