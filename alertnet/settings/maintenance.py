from alertnet.settings.environment import number

# How long a station has to take a test. After that it is a fault, and it will not sound late.
TEST_PATIENCE_SECONDS = number("ALERTNET_TEST_PATIENCE_SECONDS", 12, 1, 60)
TEST_OVERDUE_DAYS = number("ALERTNET_TEST_OVERDUE_DAYS", 7, 1, 366)
# Hours of the day, in Taiwan time. The same for both means that there are no quiet hours.
QUIET_FROM = int(number("ALERTNET_QUIET_FROM", 21, 0, 23))
QUIET_UNTIL = int(number("ALERTNET_QUIET_UNTIL", 8, 0, 23))
DIGEST_HOUR = int(number("ALERTNET_DIGEST_HOUR", 8, 0, 23))
LASTING_ALARM_MINUTES = number("ALERTNET_LASTING_ALARM_MINUTES", 15, 0, 1440)
BATTERY_FLAT_VOLTS = number("ALERTNET_BATTERY_FLAT_VOLTS", 11.8, 9, 13)  # for each 12 V
# In metres, for a station whose radius is not registered.
ASSUMED_RADIUS = int(number("ALERTNET_ASSUMED_RADIUS", 1000, 100, 5000))
