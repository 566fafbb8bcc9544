// Small ways of reading and building the page.

export function need<T extends Element = HTMLElement>(selector: string, root: ParentNode = document): T {
  const found = root.querySelector<T>(selector);
  if (!found) throw new Error(`The page has no ${selector}`);
  return found;
}

export function all<T extends Element = HTMLElement>(selector: string, root: ParentNode = document): T[] {
  return [...root.querySelectorAll<T>(selector)];
}

/** Text goes in as text: names come from users. */
export function make<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function onClick(selector: string, act: (element: HTMLElement) => void): void {
  document.addEventListener("click", (event) => {
    const element = (event.target as Element).closest<HTMLElement>(selector);
    if (element) act(element);
  });
}

export function post(url: string, body?: FormData, signal?: AbortSignal): Promise<Response> {
  const headers = { "X-CSRFToken": document.body.dataset.csrf ?? "", "HX-Request": "true" };
  return fetch(url, { method: "POST", headers, body, signal });
}

const OWN_ACTION_MS = 2000;
let actedAt = -Infinity;
document.addEventListener("htmx:beforeRequest", () => (actedAt = performance.now()));
document.addEventListener("htmx:afterRequest", () => (actedAt = performance.now()));

/** Whether what changes now is probably the user's own doing. */
export function hasJustActed(): boolean {
  return performance.now() < actedAt + OWN_ACTION_MS;
}

/** A phone's keyboard and address bar change only the height, and do not count. */
export function onNewWidth(react: () => void): void {
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) react();
    width = innerWidth;
  });
}

/** How much larger the page is drawn than at a desk, as on a wall. */
export function pageScale(): number {
  return Math.max(1, parseFloat(getComputedStyle(document.documentElement).fontSize) / 15);
}
