"""From a file as a phone or recorder saves it to samples, and from a picture to PNG."""

from typing import BinaryIO

import av
import numpy as np
from numpy.typing import NDArray

from stations.acoustics._reading import read
from stations.files.soundfiles.sound import Samples


def decode(file: BinaryIO) -> Samples:
    """What could not be read is silent."""
    return read(file).samples


def png(grey: NDArray[np.uint8]) -> bytes:
    encoder = av.CodecContext.create("png", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.height, encoder.width = grey.shape
    encoder.pix_fmt = "gray"
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(grey), format="gray")
    return b"".join(bytes(packet) for packet in [*encoder.encode(frame), *encoder.encode(None)])
