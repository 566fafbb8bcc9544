"""What is known of each station right now: its link, its faults and their alarms,
and which link worker is looking after it."""
