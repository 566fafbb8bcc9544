from collections.abc import Collection

from stations.tones.audio import samples_of, to_wav
from stations.tones.program import Program, StepKind
from stations.voices.models import ClipRecording


def preview_of(program: Program) -> bytes:
    """As WAV, with each clip that has a recording spoken."""
    clips = {step.first for step in program.steps if step.kind is StepKind.CLIP}
    stored = ClipRecording.objects.filter(clip__in=clips).values_list("clip", "wav")
    return to_wav(program, {clip: samples_of(bytes(wav)) for clip, wav in stored})


def recorded_clips() -> frozenset[int]:
    return frozenset(ClipRecording.objects.values_list("clip", flat=True))


def has_beats(program: Program, recorded: Collection[int]) -> bool:
    """Whether beats stand for any of its words. Free text never has a recording."""
    return program.speaks_text or any(
        step.kind is StepKind.CLIP and step.first not in recorded for step in program.steps
    )
