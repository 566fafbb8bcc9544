import time


def until(condition, seconds=30, every=0.05):
    """Waits for a truthy result and returns it. An AssertionError counts as not yet."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            result = condition()
            assert result, f"still {result!r} after {seconds} s"
            return result
        except AssertionError:
            if time.monotonic() > deadline:
                raise
        time.sleep(every)
