// What every button and form shares: the CSRF token, refusals shown in place, no double clicks.
import "htmx.org";
import { make, need, onClick } from "./page";

const TOAST_MS = 6000;
const ACTS_ONCE = ":is(.order, .slot, .incident, .line) button, form:has([name=seen]) button:not([type=button])";

interface Exchange {
  elt: HTMLElement;
  xhr: XMLHttpRequest;
  headers: Record<string, string>;
  message?: string;
}

function on(name: string, act: (detail: Exchange) => void): void {
  document.body.addEventListener(name, (event) => act((event as CustomEvent<Exchange>).detail));
}

function toast(text: string, refused = false): void {
  const note = make("p", { className: refused ? "refused" : "", onclick: () => note.remove() }, text);
  need("#toasts").replaceChildren(note);
  if (!refused) setTimeout(() => note.remove(), TOAST_MS);
}

function placeForRefusal(source: HTMLElement): HTMLElement | null {
  return source.closest("form")?.querySelector("[data-refusal]") ?? null;
}

function showRefusal({ elt, xhr }: Exchange): void {
  let text = need("#toasts").dataset.unanswered ?? "";
  if (xhr.getResponseHeader("Content-Type") === "application/json") text = JSON.parse(xhr.responseText).message;
  const place = placeForRefusal(elt);
  if (!place?.isConnected) return toast(text, true);
  place.textContent = text;
  place.scrollIntoView({ block: "nearest" });
}

/** A form that has been saved, or has been told what changed, has seen the journal that far. */
function noteSeen({ elt, xhr }: Exchange): void {
  const field = (elt.closest("form") ?? elt.parentElement)?.querySelector<HTMLInputElement>("[name=seen]");
  if (field) field.value = xhr.getResponseHeader("X-Seen") ?? field.value;
}

let listening: { button: HTMLElement; audio: HTMLAudioElement } | undefined;

function listen(button: HTMLElement): void {
  const before = listening;
  before?.audio.pause();
  before?.button.setAttribute("aria-pressed", "false");
  listening = undefined;
  if (before?.button === button) return;
  const audio = new Audio(button.dataset.listen);
  audio.onended = () => listen(button);
  audio.ontimeupdate = () => button.isConnected || audio.pause(); // the order was fired meanwhile
  listening = { button, audio };
  button.setAttribute("aria-pressed", "true");
  audio.play().catch(() => button.setAttribute("aria-pressed", "false"));
}

export function startButtons(): void {
  on("htmx:configRequest", ({ elt, headers }) => {
    headers["X-CSRFToken"] = document.body.dataset.csrf ?? "";
    placeForRefusal(elt)?.replaceChildren();
    if (elt.dataset.clears) need(`#${elt.dataset.clears}`).replaceChildren();
  });
  on("htmx:beforeOnLoad", noteSeen);
  on("htmx:responseError", showRefusal);
  on("htmx:sendError", showRefusal);
  on("done", ({ message }) => (message ? toast(message) : need("#toasts").replaceChildren()));

  // After a first click on Fire, the second could land on whatever took its place: Stop.
  // On a form, it would put "done already" in place of the answer, which may hold a secret.
  const swallowSecondClick = (event: MouseEvent) => {
    if (event.detail > 1 && (event.target as Element).closest(ACTS_ONCE)) {
      event.preventDefault();
      event.stopImmediatePropagation();
    }
  };
  document.addEventListener("click", swallowSecondClick, true);
  // Where a form has several outcomes, Enter must not pick the first.
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.target as Element).matches("[data-no-enter] input")) event.preventDefault();
  });
  onClick("[data-fills]", (button) => {
    const form = button.closest("form, article") ?? document;
    need<HTMLInputElement>(`[name=${button.dataset.fills}]`, form).value = button.textContent.trim();
  });
  onClick("[data-listen]", listen);
  document.addEventListener(
    "toggle",
    ({ target }) => {
      if ((target as Element).matches(".phoning .call[open]")) (target as Element).scrollIntoView({ block: "nearest" });
    },
    true,
  );
  // Taking a call opens what to say, and its result puts that away.
  onClick(".phoning button", (button) => {
    const call = need<HTMLDetailsElement>("details", button.closest("form") ?? document);
    if (button.matches(".take")) call.open = true;
    else
      call.parentElement?.addEventListener(
        "htmx:afterRequest",
        (event) => {
          if ((event as CustomEvent).detail.successful) call.open = false;
        },
        { once: true },
      );
  });
}
