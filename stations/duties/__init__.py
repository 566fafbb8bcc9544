"""What waits for a person, and how it goes and finds one.

Each package lists its kinds of duty in a module `duties`. `listing` is the one list of what they
find, and `escalation` takes the urgent ones down an area's contacts.
"""
