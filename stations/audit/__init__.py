"""Looking back: the journal, the exceptions, the reports and the official records.

It reads what every other package has done, so it lies above them all.
"""
