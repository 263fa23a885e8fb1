"""The language server. `server` speaks the protocol, and `worker` does whatever can take long."""
