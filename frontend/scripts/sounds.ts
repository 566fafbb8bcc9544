// The page's two sounds: a chime for news, and an alarm that goes on until it is stopped.

const CHIME = [880, 1175, 880];
const ALARM = { pitches: [988, 740, 988, 740], noteSeconds: 0.22, repeatSeconds: 1.8 }; // unlike any siren

export class Sounds {
  readonly audio = new AudioContext();
  private alarm?: AudioBufferSourceNode;

  /** A browser stays mute until the page has been touched. */
  get isOn(): boolean {
    return this.audio.state === "running";
  }

  chime(): void {
    if (!this.isOn || this.alarm) return;
    CHIME.forEach((pitch, at) => {
      const start = this.audio.currentTime + at * 0.18;
      const tone = new OscillatorNode(this.audio, { frequency: pitch });
      const level = new GainNode(this.audio, { gain: 0.3 });
      level.gain.setTargetAtTime(0, start + 0.05, 0.08);
      tone.connect(level).connect(this.audio.destination);
      tone.start(start);
      tone.stop(start + 0.6);
    });
  }

  /** The sound card repeats it, so it needs no timer. */
  setAlarm(isWanted: boolean): void {
    if (isWanted && !this.alarm) {
      this.alarm = new AudioBufferSourceNode(this.audio, { buffer: this.alarmPattern(), loop: true });
      this.alarm.connect(this.audio.destination);
      this.alarm.start();
    } else if (!isWanted && this.alarm) {
      this.alarm.stop();
      this.alarm = undefined;
    }
  }

  private alarmPattern(): AudioBuffer {
    const rate = this.audio.sampleRate;
    const pattern = this.audio.createBuffer(1, Math.round(ALARM.repeatSeconds * rate), rate);
    const [samples, perNote] = [pattern.getChannelData(0), Math.round(ALARM.noteSeconds * rate)];
    ALARM.pitches.forEach((pitch, note) => {
      for (let at = 0; at < perNote; at++) {
        const envelope = Math.min(1, (20 * at) / perNote, (5 * (perNote - at)) / perNote);
        samples[note * perNote + at] = 0.6 * envelope * Math.sin((2 * Math.PI * pitch * at) / rate);
      }
    });
    return pattern;
  }
}
