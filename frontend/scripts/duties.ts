// The server makes the to-do list. Here a row turns to its next duty.
import { all, onClick } from "./page";
import { restWhatMoved } from "./steady";

const chosen = new Map<string, string>(); // by row, the id of the duty that the user has turned to

function showChosen(): void {
  for (const row of all("#duties > li")) {
    const duties = all(".duty", row);
    const shown = duties.find((duty) => duty.id === chosen.get(row.id)) ?? duties[0];
    for (const duty of duties) duty.hidden = duty !== shown;
  }
}

export function startDuties(): void {
  document.addEventListener("panel-shown", showChosen);
  onClick(".next-duty", (button) => {
    const [row, duty] = [button.closest("li"), button.closest(".duty")];
    if (!row || !duty) return;
    chosen.set(row.id, duty.nextElementSibling?.id ?? "");
    showChosen();
    restWhatMoved();
    row.querySelector<HTMLElement>(".duty:not([hidden]) .next-duty")?.focus();
  });
}
