"""An example of a plugin for Arena: a model, a method and a metric."""
