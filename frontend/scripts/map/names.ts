import { need } from "../page";

export interface Names {
  zones: Record<string, string>;
  counties: Record<string, string>;
  towns: Record<string, { label: string; short: string; name: string; zone: string | null }>;
}

let cached: Names | undefined;

export function names(): Names {
  return (cached ??= JSON.parse(need("#area-names").textContent) as Names);
}
