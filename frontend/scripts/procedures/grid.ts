// The verification grid, from the keyboard or with one click a row.
import { stamp } from "../clock";
import { all, need, onClick } from "../page";

const CALL_MS = 180_000; // a row that has had the cursor for longer was not being rung all that time

const stamped = new WeakMap<HTMLInputElement, { text: string; at: number }>();
const sent = new WeakSet<Element>();

const field = (form: ParentNode, name: string) => need<HTMLInputElement>(`[name=${name}]`, form);

/** The call begins when its row is taken up, unless a person has typed a time. */
function noteCall(form: HTMLFormElement): void {
  const input = field(form, "called_at");
  const own = stamped.get(input);
  if (input.value && (input.value !== own?.text || performance.now() - own.at < CALL_MS)) return;
  input.value = stamp().slice(-8);
  stamped.set(input, { text: input.value, at: performance.now() });
}

function recordOffer(button: HTMLElement): void {
  const form = button.closest("form");
  if (!form) return;
  field(form, "receiver").value = button.dataset.offer ?? "";
  need("[value=yes]", form).click();
}

export function startGrid(grid: HTMLElement): void {
  const waiting = () => all("[data-to-ring]", grid).filter((row) => !sent.has(row));
  const takeUp = (row?: Element) => {
    row?.querySelector<HTMLElement>("[name=receiver]")?.focus({ preventScroll: true });
    row?.scrollIntoView({ block: "nearest" });
  };
  const beside = (from: Element, down: boolean) => {
    const side = down ? Node.DOCUMENT_POSITION_FOLLOWING : Node.DOCUMENT_POSITION_PRECEDING;
    const rows = waiting().filter((row) => from.compareDocumentPosition(row) & side);
    return rows.at(down ? 0 : -1);
  };

  grid.addEventListener("focusin", ({ target }) => {
    const { form, name } = target as HTMLInputElement;
    if (form && name === "receiver") noteCall(form);
  });
  // A row that the cursor only passed through was not rung.
  grid.addEventListener("focusout", ({ target, relatedTarget }) => {
    const form = (target as Element).closest("form");
    const input = form?.querySelector<HTMLInputElement>("[name=called_at]");
    if (!form || !input || !(relatedTarget instanceof Node) || form.contains(relatedTarget)) return;
    if (!field(form, "receiver").value && input.value === stamped.get(input)?.text) input.value = "";
  });
  onClick("[data-offer]", recordOffer);

  document.addEventListener("keydown", (event) => {
    const target = event.target as HTMLInputElement;
    if (event.isComposing || event.ctrlKey || event.altKey || event.metaKey) return;
    const row = target.closest("[data-check], [data-own]");
    const offer = row?.querySelector<HTMLElement>("[data-offer]");
    if (["ArrowDown", "ArrowUp"].includes(event.key) && !target.matches("select")) {
      const next = row ? beside(row, event.key === "ArrowDown") : target === document.body && waiting()[0];
      if (!next) return;
      takeUp(next);
    } else if (offer && target.name === "receiver" && !target.value && (event.key === "=" || event.code === "Equal")) {
      if (!event.repeat) recordOffer(offer); // a key that is held down has rung nobody
    } else if (!(row && event.key === "Enter" && event.repeat)) return;
    event.preventDefault();
  });

  grid.addEventListener("htmx:configRequest", (event) => {
    const { elt: form, parameters } = (event as CustomEvent).detail;
    const row = form.closest("[data-check], [data-own]");
    if (!row) return;
    if (sent.has(row)) return event.preventDefault();
    noteCall(form);
    parameters.called_at = field(form, "called_at").value;
    if (!parameters.talked_at) delete parameters.talked_at; // the server then takes the time of recording
    if (parameters.outcome !== "none" && !parameters.receiver.trim()) return; // refused, so the cursor stays
    sent.add(row);
    if (row.matches("[data-to-ring]")) takeUp(beside(row, true) ?? waiting()[0]);
  });
  grid.addEventListener("htmx:afterRequest", (event) => {
    const { elt: form, successful } = (event as CustomEvent).detail;
    const row = form.closest("[data-check], [data-own]");
    if (row && !successful) sent.delete(row);
  });

  // The cursor is put only into a grid that had nothing to do, never moved while somebody types.
  let idle = true;
  const begin = () => {
    if (idle && document.activeElement === document.body)
      takeUp(waiting().find((row) => row.matches("[data-unanswered]")));
    idle = !grid.querySelector("[data-to-ring][data-unanswered]");
  };
  document.addEventListener("panel-shown", begin);
  begin();
}
