// Fire also approves the phone message that was on the screen at that moment. It does so in a
// request of its own, after the sirens' has succeeded, so nothing here can hold a siren up.
// If that request fails, the order's card shows the message as waiting, with its own button.
import { all, post } from "../page";

/** The words are on the card pane, which may be showing something else. */
function isInView(marker: HTMLElement): boolean {
  const words = all(".words", marker.parentElement ?? marker);
  const { top = 0, bottom = innerHeight } = marker.closest("#card-pane")?.getBoundingClientRect() ?? {};
  const boxes = words.map((text) => text.getBoundingClientRect());
  return boxes.every((box) => box.top >= Math.max(0, top) && box.bottom <= Math.min(innerHeight, bottom));
}

export function startApprovalByFiring(): void {
  document.body.addEventListener("htmx:beforeSend", (event) => {
    const { elt, xhr } = (event as CustomEvent<{ elt: HTMLElement; xhr: XMLHttpRequest }>).detail;
    const shown = document.querySelector<HTMLElement>(`[data-with="${CSS.escape(elt.id)}"]`);
    const { url, digest } = shown?.dataset ?? {};
    if (!shown || !url || !digest || !isInView(shown)) return;
    const body = new FormData();
    body.set("digest", digest);
    xhr.addEventListener("load", () => {
      if (xhr.status === 204) post(url, body).catch(() => {});
    });
  });
}
