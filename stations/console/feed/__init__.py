"""/ws/status. The journal says what has changed, `picture` reads it, `hub` tells the sockets.
Channels only rings the doorbell, so a lost message or a dead broker costs half a second."""
