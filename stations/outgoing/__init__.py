"""The outbox for e-mail and HTTP POSTs. A message is queued with the change that causes it, and is
then tried until it is taken, refused or too old. Nothing ever waits for a receiver."""
