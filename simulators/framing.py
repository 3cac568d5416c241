"""For protocols whose commands are counted, and have no terminator."""


def take(pending: bytearray, length: int) -> bytes | None:
    """That many bytes off the front, once they are all there."""
    if not 0 < length <= len(pending):
        return None
    frame = bytes(pending[:length])
    del pending[:length]
    return frame
