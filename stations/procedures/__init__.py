"""The tsunami drill procedure: running a drill, and verifying that an order was received."""
