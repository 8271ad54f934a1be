"""Stateful stand-ins for the live services, on the loopback interface."""
