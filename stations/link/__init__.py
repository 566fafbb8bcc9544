"""The link worker: one asyncio loop with a warm connection to every PLC in its counties.
`outbox` reads what is wanted, a `handler` brings its station to it, `recorder` writes back."""
