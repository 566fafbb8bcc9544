// Shows only the fields that the chosen kind of test and way of repeating need.
import { all, need } from "../page";

export function startPlanForm(form: HTMLFormElement): void {
  const show = () => {
    const chosen = ["kind", "repeat"].map((name) => need<HTMLSelectElement>(`[name=${name}]`, form).value);
    for (const part of all("[data-only]", form)) {
      part.hidden = !part.dataset.only?.split(" ").some((choice) => chosen.includes(choice));
    }
  };
  form.addEventListener("input", () => {
    show();
    // What is saved is what the preview shows, and the new preview brings a new button.
    form.querySelector("#save-plan")?.setAttribute("disabled", "");
  });
  show();
}
