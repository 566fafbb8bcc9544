// Nearby shelters, for an evacuation's words.
import { make, need } from "../page";

export interface Shelter {
  name: string;
  km: number;
}

export function offerShelters(shelters: Shelter[], route: HTMLInputElement): void {
  const box = need("#shelters");
  if (box.dataset.offered === JSON.stringify(shelters)) return; // typing leaves the buttons alone
  Object.assign(box, { hidden: !shelters.length }).dataset.offered = JSON.stringify(shelters);
  const button = ({ name, km }: Shelter) => {
    const onclick = () => {
      if (route.value.includes(name)) return;
      const joint = !route.value.trim() ? "前往" : route.value.includes("前往") ? "或" : "，前往";
      route.value = route.value.trim() + joint + name;
      route.dispatchEvent(new Event("input", { bubbles: true }));
    };
    return make("button", { type: "button", className: "small", onclick }, `${name} · ${km} km`);
  };
  need(".shelters", box).replaceChildren(...shelters.map(button));
}
