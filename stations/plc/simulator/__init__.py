"""Simulated stations behind real Modbus/TCP servers, with faults that can be switched.
For the demo, training, integration and the tests."""
