from frontend.formats import *  # noqa: F403
