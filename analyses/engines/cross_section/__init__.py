"""Single-event cross sections: curves against LET, the rate in orbit, the time to an event."""
