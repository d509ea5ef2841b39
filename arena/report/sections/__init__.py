"""The sections of the HTML report: each turns a view of a run into exhibits."""
