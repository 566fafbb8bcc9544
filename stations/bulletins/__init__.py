"""From the weather administration's bulletin to a prepared order, the notification chain beside
it, and live orders published as CAP. Nothing here fires an order, or holds one up."""
