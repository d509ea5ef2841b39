"""The built-in models. Each family registers itself through an entry point of its own."""
