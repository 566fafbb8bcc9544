// Calls the dispatcher to what has just appeared: `data-chime` sounds, `data-reveal` scrolls to it.
import { all } from "./page";

const NOTES = [880, 1175, 880];

function chime(audio: AudioContext): void {
  NOTES.forEach((pitch, at) => {
    const start = audio.currentTime + at * 0.18;
    const tone = new OscillatorNode(audio, { frequency: pitch });
    const level = new GainNode(audio, { gain: 0.3 });
    level.gain.setTargetAtTime(0, start + 0.05, 0.08);
    tone.connect(level).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.6);
  });
}

export function startAttention(): void {
  const hint = document.querySelector<HTMLElement>("#sound-off");
  const audio = hint ? new AudioContext() : undefined;
  if (hint && audio) {
    // A browser stays mute until the page has been touched, and the dispatcher must know it.
    const showHint = () => (hint.hidden = audio.state === "running");
    audio.onstatechange = showHint;
    setTimeout(showHint, 300);
    for (const name of ["click", "keydown"]) document.addEventListener(name, () => void audio.resume());
  }
  const seen = new WeakSet<Element>();
  document.addEventListener("panel-shown", () => {
    const fresh = all("[data-chime], [data-reveal]").filter((element) => !seen.has(element));
    for (const element of fresh) seen.add(element);
    fresh.findLast((element) => "reveal" in element.dataset)?.scrollIntoView({ block: "nearest" });
    if (audio?.state === "running" && fresh.some((element) => "chime" in element.dataset)) chime(audio);
  });
}
