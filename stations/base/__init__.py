"""What every package needs, with or without Django: translation, refusals and bounded waits."""
