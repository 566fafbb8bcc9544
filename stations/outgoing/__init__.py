"""The outbox for e-mail, webhooks and phones. A message is queued with the change that causes it,
and is tried until it is taken, refused or too old. Nothing ever waits for a receiver."""
