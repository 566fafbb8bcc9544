// A canvas cannot read styles/tokens.css, so this looks a colour up in the theme that is in force.
import { make } from "./page";

const known = new Map<string, string>();
const night = matchMedia("(prefers-color-scheme: dark)");
night.addEventListener("change", () => known.clear());

/** `name` is a token such as "--ink". Anything else is a colour already. */
export function colour(name: string): string {
  if (!name.startsWith("--")) return name;
  if (!known.has(name)) {
    const probe = document.body.appendChild(make("i", { hidden: true }));
    probe.style.color = `var(${name})`;
    known.set(name, getComputedStyle(probe).color);
    probe.remove();
  }
  return known.get(name) ?? "";
}

export function onNewTheme(redraw: () => void): void {
  night.addEventListener("change", redraw);
}
